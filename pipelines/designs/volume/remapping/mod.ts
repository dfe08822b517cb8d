/** Designs that write blocks to new places. */
export { bufferBacklog } from "../../../../operators/volume/remapping/buffer-backlog.ts";
export { bufferSlots } from "../../../../operators/volume/remapping/buffered-map.ts";
export { cutStripes, fillsStripe } from "../../../../operators/volume/remapping/cut-stripes.ts";
export { exchangeUnits } from "../../../../operators/volume/remapping/exchange-units.ts";
export { logHead } from "../../../../operators/volume/remapping/log-head.ts";
export { segmentGarbage } from "../../../../operators/volume/remapping/segment-garbage.ts";
export { segmentLog } from "../../../../operators/volume/remapping/segment-log.ts";
export { shrinkStripe } from "../../../../operators/volume/remapping/shrink-stripe.ts";
export { stripeGarbage } from "../../../../operators/volume/remapping/stripe-garbage.ts";
export { stripeMap } from "../../../../operators/volume/remapping/stripe-map.ts";
export { freeStripes, partnerHoles } from "../../../../operators/volume/remapping/stripe-slots.ts";
export {
  ageThreshold,
  costBenefit,
  oldestFirst,
} from "../../../../operators/volume/remapping/victims.ts";
export { lsa } from "./lsa.ts";
export { dpsr, multibuffer } from "./multibuffer.ts";
