/** The graph of every design here that overwrites data in place and lets parity lag behind a log. */
import * as z from "zod";
import { parseCode } from "../../../../coding/codes/catalog.ts";
import { InvalidInput } from "../../../../core/errors.ts";
import type { Flows } from "../../../../core/graph/design.ts";
import { flow } from "../../../../core/graph/flow.ts";
import type { Resource } from "../../../../core/graph/resource.ts";
import type { Step } from "../../../../core/graph/step.ts";
import { logRedirect } from "../../../../operators/log-redirect.ts";
import { reclaim } from "../../../../operators/reclaim.ts";
import { route } from "../../../../operators/route.ts";
import { aggregateStripe } from "../../../../operators/volume/aggregate-stripe.ts";
import { encode } from "../../../../operators/volume/encode.ts";
import { leftSymmetric, nearlyRandom } from "../../../../operators/volume/layouts.ts";
import { awaitResync } from "../../../../operators/volume/logging/await-resync.ts";
import { isEarmarked } from "../../../../operators/volume/logging/earmark.ts";
import { recall } from "../../../../operators/volume/logging/recall.ts";
import { resync } from "../../../../operators/volume/logging/resync.ts";
import { type RowLog, staleStripes } from "../../../../operators/volume/logging/row-log.ts";
import { pace } from "../../../../operators/volume/pace.ts";
import type { Patch } from "../../../../operators/volume/patch.ts";
import { preread } from "../../../../operators/volume/preread.ts";
import { reconstruct } from "../../../../operators/volume/reconstruct.ts";
import { nextInLine } from "../../../../operators/volume/rounds.ts";
import { type StripeArray, stripeArray } from "../../../../operators/volume/state/stripe-array.ts";
import { type Condition, trigger, whenDegraded } from "../../../../operators/volume/trigger.ts";
import { verify } from "../../../../operators/volume/verify.ts";
import { writeCells } from "../../../../operators/volume/write-cells.ts";
import { disks, load, locked, site, upkeep } from "../parts.ts";

type PatchStep = Step<Patch, Patch>;

export interface Logged {
  readonly array: Resource<StripeArray>;
  readonly log: Resource<RowLog>;
  /** An `earmark`, and the step that then makes the records. */
  readonly earmark: PatchStep;
  readonly draft: PatchStep;
  /** When parity catches up, besides while a member is missing. */
  readonly when: Condition[];
  /** With a log of values: steps for a write that passes the log by, ahead of its `preread`. */
  readonly unlogged?: PatchStep;
}

/** The flows of an array whose parity lags behind a `rowLog`. */
export function loggedFlows(parts: Logged): Flows {
  const { array, log, earmark, draft, when, unlogged = flow() } = parts;
  const from = disks;
  const fetch = flow(recall({ log }), reconstruct({ from }));
  const forResync = recall({ log, forResync: true });
  const store = flow(resync({ log }), writeCells({ to: disks }));
  const write = route({
    when: isEarmarked(),
    to: flow(draft, logRedirect<Patch>({ log })),
    otherwise: flow(forResync, unlogged, preread({ from }), reconstruct({ from }), encode()),
  });
  const catchUp = flow(forResync, resync({ log, rewrite: true }), writeCells({ to: disks }));
  const inTurn = flow(pace({ load, disks }), awaitResync({ log }));
  return {
    write: flow(aggregateStripe({ array }), locked(flow(earmark, fetch, write, store))),
    read: flow(aggregateStripe({ array }), locked(flow(fetch, store))),
    background: trigger({
      of: staleStripes("stale", { log }),
      when: [...when, whenDegraded()],
      run: reclaim({ victims: nextInLine({ count: 16 }), through: locked(catchUp) }),
      load,
      disks,
    }),
    rebuild: flow(inTurn, locked(flow(fetch, store))),
    scrub: flow(inTurn, locked(flow(fetch, verify(), store))),
    commit: upkeep.commit,
  };
}

export const LogCopies = z.int().min(1).max(8)
  .describe("The last so many members each hold a copy of the log, and nothing else.");

/** An array on all members but the last `logCopies`, and those members. */
export function besideLog(
  options: { code?: string; chunkBytes?: number; logCopies: number },
  members: number,
  [family, parities]: readonly [family: string, parities: number],
): { array: Resource<StripeArray>; members: number[] } {
  const { logCopies, chunkBytes } = options;
  const width = members - logCopies;
  const { code = `${family}:${Math.max(1, width - parities)}+${parities}` } = options;
  const { columns } = parseCode(code);
  if (columns > width) {
    throw new InvalidInput(
      `${code} with logCopies=${logCopies} needs ${columns + logCopies} members, got ${members}`,
    );
  }
  const all = [...Array(members).keys()];
  const layout = columns < width ? nearlyRandom() : leftSymmetric();
  const shape = { code, layout, chunkBytes, members: all.slice(0, width) };
  return { array: stripeArray("array", { site, disks, ...shape }), members: all.slice(width) };
}
