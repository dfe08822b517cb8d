/** Designs that put parity off, or gather writes before they make it. */
export { fillGaps } from "../../../../operators/volume/deferring/fill-gaps.ts";
