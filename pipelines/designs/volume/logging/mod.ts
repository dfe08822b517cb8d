/** Designs that log parity's work for later. */
export { awaitResync } from "../../../../operators/volume/logging/await-resync.ts";
export { draftImages, draftValues } from "../../../../operators/volume/logging/draft.ts";
export { earmark, isEarmarked } from "../../../../operators/volume/logging/earmark.ts";
export { floatCells } from "../../../../operators/volume/logging/float-cells.ts";
export { floatingArray } from "../../../../operators/volume/logging/floating-array.ts";
export { recall } from "../../../../operators/volume/logging/recall.ts";
export { regionArray } from "../../../../operators/volume/logging/region-array.ts";
export { resync } from "../../../../operators/volume/logging/resync.ts";
export { rowLog, staleStripes } from "../../../../operators/volume/logging/row-log.ts";
export { dataLogging, raid5l, raid5lO, raid5lS, raid6l, swo } from "./data-logging.ts";
export { floating } from "./floating.ts";
export { loggedFlows } from "./logged.ts";
export { parityLogging } from "./parity-logging.ts";
