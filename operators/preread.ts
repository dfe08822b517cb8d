import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { stage } from "../core/flow/stage.ts";
import { defineOperator } from "../core/graph/define.ts";
import { uses } from "../core/graph/resource.ts";
import { CellStates } from "./cell-states.ts";
import { cellReaderKind } from "./resources.ts";
import { overWindow, type Stripe } from "./stripe.ts";

const Options = z.strictObject({
  from: uses(cellReaderKind).describe("Where the cells are stored."),
  concurrency: z.int().positive().default(4).describe("How many items are read at once."),
});

/**
 * Reads the wanted cells of a stripe, or of a window of stripes, and checks them. Those that fail
 * are added to `lost`; nothing is decoded. Keeps order.
 */
export const preread = defineOperator(
  {
    name: "preread",
    summary: "Reads and checks stored cells.",
    options: Options,
    takes: ["stripes", "lists of stripes"],
    gives: "same",
  },
  <T extends Stripe | readonly Stripe[]>(
    { from, concurrency }: z.output<typeof Options>,
  ): OperatorFunction<T, T> =>
    stage((item) =>
      overWindow(item, async (window) => {
        const states = window.map((stripe) => new CellStates(stripe, from));
        const reads = states.map((state) => state.missing.filter((it) => !state.lost.has(it)));
        const failed = await from.fetch(window, reads);
        return states.map((state, at) => state.record(reads[at], failed[at]).toStripe());
      }), { concurrency }),
);
