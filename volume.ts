/**
 * The built-in volume designs, and the general parts for writing another. An operator here has the
 * job of its namesake in `stripeline`, but works on stripes that are overwritten in place. Parts
 * that serve just one design are not exported: a graph in a file can name them.
 *
 * @module
 */

// The designs
export { raid, raid0, raid1, raid4, raid5, raid6 } from "./pipelines/designs/volume/raid.ts";
export {
  afraid,
  mscCt,
  rowCache,
  straid,
  stripeCache,
} from "./pipelines/designs/volume/deferring/mod.ts";
export { hraid, oiRaid, raid50, s2Raid } from "./pipelines/designs/volume/hierarchical/mod.ts";
export {
  dataLogging,
  floating,
  parityLogging,
  raid5l,
  raid5lO,
  raid5lS,
  raid6l,
  swo,
} from "./pipelines/designs/volume/logging/mod.ts";
export { dpsr, lsa, multibuffer } from "./pipelines/designs/volume/remapping/mod.ts";
export { autoraid, hotMirroring } from "./pipelines/designs/volume/tiered/mod.ts";

// Making one: what a volume gives it, and the flows that most share
export { defineVolumeDesign, type Recipe } from "./pipelines/volume/recipe.ts";
export { volumeRegistry } from "./pipelines/designs/volume/registry.ts";
export {
  clock,
  disks,
  load,
  locked,
  locks,
  restore,
  scrubWithHoles,
  site,
  update,
  upkeep,
} from "./pipelines/designs/volume/parts.ts";
export type { Disks } from "./operators/volume/disks.ts";
export type { Patch } from "./operators/volume/patch.ts";
export type { Request } from "./operators/volume/request.ts";

// Stripes
export * from "./operators/volume/layouts.ts";
export {
  aggregateStripe,
  bestCopy,
  encode,
  fillGaps,
  lock,
  pace,
  pickCopy,
  preread,
  reconstruct,
  relocate,
  stripeArray,
  verify,
  writeCells,
  writeMethod,
} from "./pipelines/designs/volume/mod.ts";

// Work that is put off: when to do it, a cache, and a log
export {
  collect,
  draftImages,
  draftValues,
  earmark,
  loggedFlows,
  nextInLine,
  overlay,
  rowLog,
  trigger,
  whenDegraded,
  whenFull,
  whenIdle,
  writeBackCache,
} from "./pipelines/designs/volume/mod.ts";
