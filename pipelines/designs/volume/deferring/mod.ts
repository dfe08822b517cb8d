/** Designs that put parity off, or gather writes before they make it. */
export { collect } from "../../../../operators/volume/deferring/collect.ts";
export { defer } from "../../../../operators/volume/deferring/defer.ts";
export {
  mayDefer,
  whenExposed,
  whenQuiet,
} from "../../../../operators/volume/deferring/exposure-policies.ts";
export { fillGaps } from "../../../../operators/volume/deferring/fill-gaps.ts";
export { joinWrites } from "../../../../operators/volume/deferring/join-writes.ts";
export { markParity } from "../../../../operators/volume/deferring/mark-parity.ts";
export { measuredStrides } from "../../../../operators/volume/deferring/measured-strides.ts";
export { memberLogs } from "../../../../operators/volume/deferring/member-logs.ts";
export { staleParity } from "../../../../operators/volume/deferring/stale-parity.ts";
export {
  bypassesCache,
  writeBackCache,
} from "../../../../operators/volume/deferring/stripe-cache.ts";
export { worthLogging } from "../../../../operators/volume/deferring/worth-logging.ts";
export { afraid } from "./afraid.ts";
export { mscCt, rowCache, stripeCache } from "./msc-ct.ts";
export { straid } from "./straid.ts";
