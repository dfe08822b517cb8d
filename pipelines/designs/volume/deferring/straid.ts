/** StRAID (Wang and others, 2023): writes to a stripe are joined, and costly ones are logged. */
import * as z from "zod";
import { flow } from "../../../../core/graph/flow.ts";
import { logRedirect } from "../../../../operators/log-redirect.ts";
import { reclaim } from "../../../../operators/reclaim.ts";
import { route } from "../../../../operators/route.ts";
import { aggregateStripe } from "../../../../operators/volume/aggregate-stripe.ts";
import { collect } from "../../../../operators/volume/deferring/collect.ts";
import { JoiningWindow, joinWrites } from "../../../../operators/volume/deferring/join-writes.ts";
import { LogShape, memberLogs } from "../../../../operators/volume/deferring/member-logs.ts";
import { CostLimits, worthLogging } from "../../../../operators/volume/deferring/worth-logging.ts";
import { overlay } from "../../../../operators/volume/overlay.ts";
import type { Patch } from "../../../../operators/volume/patch.ts";
import { AtOnce, nextInLine } from "../../../../operators/volume/rounds.ts";
import { trigger, whenDegraded, whenFull } from "../../../../operators/volume/trigger.ts";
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

/** Joins writes to a stripe, and logs those whose parity would cost too much. */
export const straid = defineVolumeDesign({
  name: "straid",
  summary: "Joins writes to a stripe, and logs those whose parity would cost too much.",
  survives: "any member, or what its code can; in paper safety, not with blocks in the log",
  members: { least: 3, usual: 6 },
  options: OverParity.extend({
    ...JoiningWindow.shape,
    log: z.boolean().default(true).describe("Without the log, every write goes to the array."),
    ...LogShape.shape,
    ...CostLimits.shape,
    highWater: z.number().min(0).max(1).default(0.9).describe("Swap groups once one is this full."),
    atOnce: AtOnce.default(4).describe("How many stripes are reclaimed together."),
  }),
}, (options, members) => {
  const { lingerMs, extendMs, maxLingerMs, join } = options;
  const array = parityArray(options, members);
  const split = aggregateStripe({ array, per: "stripe" });
  const window = { clock, lingerMs, extendMs, maxLingerMs, join };
  const read = flow(aggregateStripe({ array }), locked(restore));
  if (!options.log) {
    return {
      write: flow(split, joinWrites({ ...window, around: locked(update()) })),
      read,
      ...upkeep,
      scrub: scrubWithHoles,
    };
  }

  const { logBytes, logCopies, readRatio, writeRatio, highWater, atOnce } = options;
  const log = memberLogs("log", { site, disks, locks, array, logBytes, logCopies });
  const home = locked(flow(collect({ from: log }), update()));
  const store = route({
    when: worthLogging({ log, readRatio, writeRatio }),
    to: logRedirect<Patch>({ log, groups: 256 }),
    otherwise: home,
  });
  const when = [whenFull({ highWater, lowWater: highWater }), whenDegraded()];
  const run = reclaim({ victims: nextInLine({ count: atOnce }), through: home });
  return {
    write: flow(split, joinWrites({ ...window, around: store })),
    read: flow(overlay({ of: log, otherwise: read })),
    background: flow(trigger({ of: log, when, run, load, disks })),
    ...upkeep,
    scrub: scrubWithHoles,
  };
});
