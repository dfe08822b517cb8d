/** The matrix stripe cache with contiguity transforms (Baek and Park, 2007), and its baselines. */
import * as z from "zod";
import type { Flows } from "../../../../core/graph/design.ts";
import { flow } from "../../../../core/graph/flow.ts";
import type { Step } from "../../../../core/graph/step.ts";
import { logRedirect } from "../../../../operators/log-redirect.ts";
import { reclaim } from "../../../../operators/reclaim.ts";
import { route } from "../../../../operators/route.ts";
import { aggregateStripe } from "../../../../operators/volume/aggregate-stripe.ts";
import { collect } from "../../../../operators/volume/deferring/collect.ts";
import { fillGaps, StrideLimits } from "../../../../operators/volume/deferring/fill-gaps.ts";
import { measuredStrides } from "../../../../operators/volume/deferring/measured-strides.ts";
import {
  bypassesCache,
  CacheBytes,
  writeBackCache,
} from "../../../../operators/volume/deferring/stripe-cache.ts";
import { overlay } from "../../../../operators/volume/overlay.ts";
import type { Patch } from "../../../../operators/volume/patch.ts";
import type { Request } from "../../../../operators/volume/request.ts";
import { AtOnce, nextInLine } from "../../../../operators/volume/rounds.ts";
import { trigger, whenFull } from "../../../../operators/volume/trigger.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import {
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
} from "../parts.ts";
import { OverParity, parityArray } from "./parity-array.ts";

const Caching = OverParity.extend({
  cacheBytes: CacheBytes,
  highWater: z.number().min(0).max(1).default(0.95).describe("Destage once this share is dirty."),
  lowWater: z.number().min(0).max(1).default(0.85).describe("Stop at this share."),
  atOnce: AtOnce.default(16).describe("How many of the cache's units are destaged together."),
});

function cached(
  per: "stripe" | "row",
  store: Step<Patch, Patch>,
  options: z.output<typeof Caching>,
  members: number,
): Flows {
  const { cacheBytes, highWater, lowWater, atOnce } = options;
  const array = parityArray(options, members);
  const cache = writeBackCache("cache", { site, disks, locks, array, per, cacheBytes });
  const home = locked(flow(collect({ from: cache }), store));
  const destage = reclaim({ victims: nextInLine({ count: atOnce }), through: home });
  const when = [whenFull({ highWater, lowWater })];
  return {
    write: flow(route({
      when: bypassesCache({ disks, array }),
      to: flow(aggregateStripe({ array }), home),
      otherwise: logRedirect<Request>({ log: cache }),
    })),
    read: flow(
      overlay({ of: cache, otherwise: flow(aggregateStripe({ array }), locked(restore)) }),
    ),
    background: flow(trigger({ of: cache, when, run: destage, load, disks })),
    ...upkeep,
    scrub: scrubWithHoles,
  };
}

const about = { survives: "any member, or what its code can", members: { least: 3, usual: 5 } };

/** A write-back cache of stripes that fills gaps, so that a disk loses fewer turns. */
export const mscCt = defineVolumeDesign({
  ...about,
  name: "msc-ct",
  summary: "A write-back cache of stripes that fills gaps, so that a disk loses fewer turns.",
  options: Caching.extend(StrideLimits.shape),
}, (options, members) => {
  const { readStrideBlocks, writeStrideBlocks } = options;
  const isGiven = readStrideBlocks !== undefined && writeStrideBlocks !== undefined;
  const strides = isGiven ? undefined : measuredStrides("strides", { site, disks, clock });
  const filling = fillGaps({ from: disks, strides, readStrideBlocks, writeStrideBlocks });
  return cached("stripe", flow(filling, update()), options, members);
});

/** A write-back cache that stores one stripe at a time. */
export const stripeCache = defineVolumeDesign({
  ...about,
  name: "stripe-cache",
  summary: "A write-back cache that stores one stripe at a time.",
  options: Caching,
}, (options, members) => cached("stripe", update(), options, members));

/** A write-back cache that stores one row of blocks at a time. */
export const rowCache = defineVolumeDesign({
  ...about,
  name: "row-cache",
  summary: "A write-back cache that stores one row of blocks at a time.",
  options: Caching,
}, (options, members) => cached("row", update(), options, members));
