/** Designs that keep the blocks in use mirrored, and the rest under parity. */
export { carryParity } from "../../../../operators/volume/tiered/carry-parity.ts";
export { hotAndCold } from "../../../../operators/volume/tiered/hot-and-cold.ts";
export { idleFirst } from "../../../../operators/volume/tiered/idle-first.ts";
export { noteUse } from "../../../../operators/volume/tiered/note-use.ts";
export { queueAndRoom, shortOfRoom } from "../../../../operators/volume/tiered/pair-policies.ts";
export {
  bypassesMirrors,
  movesTo,
  staysPut,
} from "../../../../operators/volume/tiered/predicates.ts";
export { regroup } from "../../../../operators/volume/tiered/regroup.ts";
export { storageClasses } from "../../../../operators/volume/tiered/storage-classes.ts";
export { tierBacklog, tierSlots } from "../../../../operators/volume/tiered/tiered-map.ts";

export { autoraid } from "./autoraid.ts";
export { hotMirroring } from "./hot-mirroring.ts";
