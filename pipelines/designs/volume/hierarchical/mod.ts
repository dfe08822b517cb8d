/** Designs with two layers of parity. */
export { layeredArray } from "../../../../operators/volume/hierarchical/layered-array.ts";
export {
  layerFirst,
  nodeRows,
  sideBySide,
  skewedGroups,
  skewedTuples,
} from "../../../../operators/volume/hierarchical/layers.ts";
export { nodeArray } from "../../../../operators/volume/hierarchical/node-array.ts";
export { restripe } from "../../../../operators/volume/hierarchical/restripe.ts";
export { findStranded, tupleArray } from "../../../../operators/volume/hierarchical/tuple-array.ts";
export { raid50, s2Raid } from "./baselines.ts";
export { hraid } from "./hraid.ts";
export { oiRaid } from "./oi-raid.ts";
