/** Designs that put parity off, or gather writes before they make it. */
export { collect } from "../../../../operators/volume/deferring/collect.ts";
export { fillGaps } from "../../../../operators/volume/deferring/fill-gaps.ts";
export { measuredStrides } from "../../../../operators/volume/deferring/measured-strides.ts";
export { nextInLine } from "../../../../operators/volume/deferring/rounds.ts";
export { writeCache } from "../../../../operators/volume/deferring/stripe-cache.ts";
export { mscCt, rowCache, stripeCache } from "./msc-ct.ts";
