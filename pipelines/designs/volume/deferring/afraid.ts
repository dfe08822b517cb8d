/** A frequently redundant array (Savage and Wilkes, 1996): data now, and parity in a quiet moment. */
import * as z from "zod";
import { flow } from "../../../../core/graph/flow.ts";
import { delay } from "../../../../core/schema.ts";
import { reclaim } from "../../../../operators/reclaim.ts";
import { route } from "../../../../operators/route.ts";
import { aggregateStripe } from "../../../../operators/volume/aggregate-stripe.ts";
import { collect } from "../../../../operators/volume/deferring/collect.ts";
import { defer, MarksPerStripe } from "../../../../operators/volume/deferring/defer.ts";
import * as policies from "../../../../operators/volume/deferring/exposure-policies.ts";
import { markParity } from "../../../../operators/volume/deferring/mark-parity.ts";
import { Staleness, staleParity } from "../../../../operators/volume/deferring/stale-parity.ts";
import { encode } from "../../../../operators/volume/encode.ts";
import { pace } from "../../../../operators/volume/pace.ts";
import { preread } from "../../../../operators/volume/preread.ts";
import { reconstruct } from "../../../../operators/volume/reconstruct.ts";
import { AtOnce, nextInLine } from "../../../../operators/volume/rounds.ts";
import { trigger, whenDegraded, whenIdle } from "../../../../operators/volume/trigger.ts";
import { verify } from "../../../../operators/volume/verify.ts";
import { writeCells } from "../../../../operators/volume/write-cells.ts";
import { defineVolumeDesign } from "../../../volume/recipe.ts";
import { clock, disks, load, locked, restore, site, upkeep } from "../parts.ts";
import { OverParity, parityArray } from "./parity-array.ts";

const { Bounds, Deferral, mayDefer, Targets, whenExposed, whenQuiet } = policies;

/** Writes only the data, and makes parity when the volume is idle. */
export const afraid = defineVolumeDesign({
  name: "afraid",
  summary: "Writes only the data, and makes parity when the volume is idle.",
  survives: "any member, or what its code can, but not in rows whose parity is still stale",
  members: { least: 3, usual: 5 },
  options: OverParity.extend({
    idleMs: delay().default(100).describe("Catch up once users have been quiet for this long."),
    idleRequestsPerSecond: z.number().positive().optional()
      .describe("Also catch up while there are fewer requests than this."),
    atOnce: AtOnce.default(4).describe("How many stripes are caught up together."),
    marksPerStripe: MarksPerStripe,
    ...Deferral.shape,
    ...Targets.shape,
    ...Bounds.shape,
    ...Staleness.shape,
  }),
}, (options, members) => {
  const { idleMs, idleRequestsPerSecond, atOnce, marksPerStripe } = options;
  const [deferral, targets] = [Deferral.strip().parse(options), Targets.strip().parse(options)];
  const array = parityArray(options, members);
  const marks = staleParity("parity", {
    site,
    disks,
    clock,
    array,
    ...Staleness.strip().parse(options),
  });

  const decode = reconstruct({ from: disks });
  const store = flow(markParity({ marks, disks }), writeCells({ to: disks }));
  const update = flow(preread({ from: disks }), decode, encode(), store);
  const catchUp = flow(collect({ from: marks }), decode, store);
  const write = route({
    when: mayDefer({ marks, disks, load, ...deferral, ...targets }),
    to: flow(defer({ marks, marksPerStripe }), update),
    // Under some codes a write renews only part of its rows' parity.
    otherwise: flow(update, catchUp),
  });
  const when = [
    whenIdle({ idleMs }),
    whenDegraded(),
    whenExposed({ marks, ...targets, ...Bounds.strip().parse(options) }),
    ...idleRequestsPerSecond ? [whenQuiet({ requestsPerSecond: idleRequestsPerSecond })] : [],
  ];
  const run = reclaim({ victims: nextInLine({ count: atOnce }), through: locked(catchUp) });
  return {
    write: flow(
      aggregateStripe({ array, per: options.ranges.length > 0 ? "stripe" : "request" }),
      locked(write),
    ),
    read: flow(aggregateStripe({ array }), locked(restore)),
    background: flow(trigger({ of: marks, when, run, load, disks })),
    rebuild: flow(pace({ load, disks }), locked(flow(decode, store))),
    scrub: flow(pace({ load, disks }), locked(flow(decode, verify(), store))),
    commit: upkeep.commit,
  };
});
