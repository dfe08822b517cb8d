/**
 * What volume designs are made of, and the built-in ones. An operator here has the name and the job
 * of its namesake in `stripeline`, but works on stripes that are overwritten in place.
 *
 * @module
 */
export * from "./pipelines/designs/volume/mod.ts";
export * from "./pipelines/designs/volume/parts.ts";
export { volumeRegistry } from "./pipelines/designs/volume/registry.ts";
export { defineVolumeDesign, type Recipe } from "./pipelines/volume/recipe.ts";
export type { Disks } from "./operators/volume/disks.ts";
export type { Patch } from "./operators/volume/patch.ts";
export type { Request } from "./operators/volume/request.ts";
