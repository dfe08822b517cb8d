import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { reencodingOf } from "../../coding/reencoding.ts";
import { concurrently } from "../../core/flow/concurrently.ts";
import { defineOperator, definePolicy, policy } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import type { Band } from "./band.ts";
import { type CellSource, cellSourceKind, fetchCells, isMissing } from "./cells.ts";
import type { Patch } from "./patch.ts";

/** Given how many cells each way would have to read, chooses how parity follows a write. */
export type WriteMethod = (reads: { delta: number; whole: number }) => "delta" | "whole";

/** Read-modify-write, reconstruct-write, or whichever reads less. */
export const writeMethod = definePolicy({
  name: "writeMethod",
  kind: "write method",
  summary: "Chooses between read-modify-write (`delta`) and reconstruct-write (`whole`).",
  options: z.strictObject({
    use: z.enum(["cheapest", "delta", "mostlyDelta", "whole"]).default("cheapest").describe(
      "`cheapest` reads the fewest cells, and takes `whole` on a tie. `mostlyDelta` keeps to the members that it writes, unless that is over twice the work.",
    ),
  }),
}, ({ use }): WriteMethod => ({ delta, whole }) => {
  if (use === "mostlyDelta") return delta <= 2 * whole ? "delta" : "whole";
  return use === "cheapest" ? (delta < whole ? "delta" : "whole") : use;
});

const Options = z.strictObject({
  from: uses(cellSourceKind).describe("Where the cells are stored."),
  method: policy<WriteMethod>("write method").optional()
    .describe("For writes. By default the one that reads less."),
});

/**
 * Reads and checks the cells that a patch wants. For a write those are what `encode` will need,
 * by a method that avoids lost cells if one does. Nothing is decoded.
 */
export const preread = defineOperator(
  { name: "preread", summary: "Reads and checks stored cells.", options: Options, gives: "same" },
  ({ from, method = writeMethod() }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => {
      let hasWork = false;
      for (const band of patch.bands) {
        if (band.changed.length > 0) band.wanted = inputsOf(band, from, method);
        hasWork ||= !band.isWhole;
      }
      if (!hasWork) return;
      return fetchCells(
        patch,
        from,
        (band) => band.wanted.filter((it) => !isMissing(from, band, it)),
      );
    }),
);

/** The stored cells from which the parity of a band's change is to be made. */
export function inputsOf(band: Band, from: CellSource, method: WriteMethod): readonly number[] {
  const { stripe, changed, voided } = band;
  const { targets, others } = reencodingOf(stripe.codec.code, changed);
  if (others.length === 0) return others;
  const kept = targets.filter((it) => from.isPresent(stripe.memberOf(it)) && !voided.includes(it));
  if (kept.length === 0) return kept;
  const delta = [...changed, ...kept];
  const cost = (cells: readonly number[]): number => {
    let reads = 0;
    for (const cell of cells) {
      if (isMissing(from, band, cell)) return Infinity;
      if (!band.holds(cell)) reads++;
    }
    return reads;
  };
  const reads = { delta: cost(delta), whole: cost(others) };
  if (reads.delta === Infinity) return others;
  return reads.whole === Infinity || method(reads) === "delta" ? delta : others;
}
