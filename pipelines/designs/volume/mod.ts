/** Every volume design, and every part that a volume's graph may name. */
export { batch } from "../../../operators/batch.ts";
export { commit } from "../../../operators/commit.ts";
export { logRedirect } from "../../../operators/log-redirect.ts";
export { greedy, planner } from "../../../operators/policies.ts";
export { reclaim } from "../../../operators/reclaim.ts";
export { fanOut, route } from "../../../operators/route.ts";
export { aggregateStripe } from "../../../operators/volume/aggregate-stripe.ts";
export { encode } from "../../../operators/volume/encode.ts";
export { barrier, writeHome } from "../../../operators/volume/journal.ts";
export * from "../../../operators/volume/layouts.ts";
export { lock } from "../../../operators/volume/lock.ts";
export { pace } from "../../../operators/volume/pace.ts";
export { leastBusy, pickCopy } from "../../../operators/volume/pick-copy.ts";
export { preread, writeMethod } from "../../../operators/volume/preread.ts";
export { reconstruct } from "../../../operators/volume/reconstruct.ts";
export { relocate } from "../../../operators/volume/relocate.ts";
export { stripeArray } from "../../../operators/volume/state/stripe-array.ts";
export { trigger, whenDegraded, whenFull, whenIdle } from "../../../operators/volume/trigger.ts";
export { verify } from "../../../operators/volume/verify.ts";
export { writeCells } from "../../../operators/volume/write-cells.ts";

export { raid, raid0, raid1, raid4, raid5, raid6 } from "./raid.ts";
export * from "./deferring/mod.ts";
export * from "./hierarchical/mod.ts";
export * from "./logging/mod.ts";
export * from "./remapping/mod.ts";
export * from "./tiered/mod.ts";
