import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import type { Codec } from "../coding/codec.ts";
import { createPlanner } from "../coding/planners/mod.ts";
import type { Planner, StripeNeed } from "../coding/planners/planner.ts";
import { DataLost } from "../core/errors.ts";
import { stage } from "../core/flow/stage.ts";
import { defineOperator, policy } from "../core/graph/define.ts";
import { uses } from "../core/graph/resource.ts";
import { CellStates } from "./cell-states.ts";
import { type CellReader, cellReaderKind, codecKind } from "./resources.ts";
import { overWindow, type Stripe } from "./stripe.ts";

const Options = z.strictObject({
  codec: uses(codecKind).describe("The code that the stripes were encoded with."),
  from: uses(cellReaderKind).optional().describe("Where to read the cells that are not held."),
  planner: policy<Planner>("planner").optional().describe("Chooses what to read."),
  partial: z.boolean().default(false)
    .describe("Pass on a stripe with wanted cells still lost, instead of failing it."),
  concurrency: z.int().positive().default(4).describe("How many items are worked on at once."),
});

/**
 * Fills the wanted cells of a stripe, or of a window of stripes, in place. It reads just what the
 * plan names and decodes the lost cells from that; a read that fails makes it plan again, keeping
 * what it has. Keeps order. A stripe with too few survivors fails with `DataLost`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { firstValueFrom, map, of, tap } from "rxjs";
 * import { aggregateStripe, createCodec, encode, reconstruct } from "stripeline";
 *
 * const codec = createCodec("rs:4+2");
 * const stripe = await firstValueFrom(of(Uint8Array.of(7, 8, 9)).pipe(
 *   aggregateStripe({ codec }),
 *   encode({ codec }),
 *   tap((stripe) => stripe.cells[0].fill(0)),
 *   map((stripe) => ({ ...stripe, lost: [0] })),
 *   reconstruct({ codec }),
 * ));
 * assert.deepEqual([...stripe.cells[0].subarray(0, 3)], [7, 8, 9]);
 * ```
 */
export const reconstruct = defineOperator(
  {
    name: "reconstruct",
    summary: "Produces lost cells from survivors.",
    options: Options,
    takes: ["stripes", "lists of stripes"],
    gives: "same",
  },
  <T extends Stripe | readonly Stripe[]>(
    { codec, from, planner = createPlanner(), partial, concurrency }: z.output<typeof Options>,
  ): OperatorFunction<T, T> =>
    stage((item) =>
      overWindow(item, async (window) => {
        const states = window.map((stripe) => new CellStates(stripe, from));
        for (let open = states; open.length > 0;) open = await attempt(open, codec, planner, from);
        const short = partial ? undefined : states.find((state) => state.missing.length > 0);
        if (short) {
          throw new DataLost(
            `Stripe ${short.stripe.index} of segment ${short.stripe.segment} has lost ` +
              `${short.lost.size} cells, more than ${codec.code.name} can restore`,
          );
        }
        return states.map((state) => state.toStripe());
      }), { concurrency }),
);

/** Plans, reads and decodes once. Gives the stripes that met new damage. */
async function attempt(
  states: readonly CellStates[],
  codec: Codec,
  planner: Planner,
  reader: CellReader | undefined,
): Promise<CellStates[]> {
  const plans = planner(codec.code, states.map((state) => needOf(state, codec.rows))).stripes;
  const failed = await reader?.fetch(states.map((it) => it.stripe), plans.map((it) => it.reads));
  return states.filter((state, at) => {
    const { reads, schedule, unrecoverable } = plans[at];
    state.record(reads, failed?.[at]);
    if (failed?.[at].length) return true;
    if (schedule.steps.length > 0) codec.apply(schedule, state.stripe.cells);
    const beyondHelp = new Set(unrecoverable);
    state.record(state.missing.filter((cell) => state.lost.has(cell) && !beyondHelp.has(cell)));
    return false;
  });
}

function needOf({ stripe, wanted, lost, held }: CellStates, rows: number): StripeNeed {
  return { wanted, lost: [...lost], held: [...held], offset: stripe.index * rows };
}
