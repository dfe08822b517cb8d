import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { Band } from "../band.ts";
import type { Patch } from "../patch.ts";
import { marksKind } from "./stale-parity.ts";

export const MarksPerStripe = z.int().positive().optional().describe(
  "Give up a stripe's parity in this many slices. By default just the rows that are written.",
);

const Options = z.strictObject({
  marks: uses(marksKind).describe("Says which parity may be put off, and where."),
  marksPerStripe: MarksPerStripe,
});

/**
 * Lets a write go without its deferred parity, which is then neither read nor made, but voided.
 * Rows that are written whole keep theirs, since it costs no read.
 */
export const defer = defineOperator(
  { name: "defer", summary: "Puts a write's parity off.", options: Options, gives: "same" },
  (
    { marks, marksPerStripe = Infinity }: z.output<typeof Options>,
  ): OperatorFunction<Patch, Patch> => {
    const { depth, codec: { code } } = marks.array;
    const slice = Math.max(1, Math.ceil(depth / marksPerStripe));
    return concurrently((patch) => {
      for (const band of patch.bands) {
        const parity = marks.rangeOf(band.stripe.index)?.parity;
        const isFull = band.changed.length === code.dataCells.length;
        if (parity === "never" || (parity !== "now" && !isFull)) band.voided = marks.cells;
      }
      if (slice > 1) patch.bands = widened(patch.bands, slice);
    });
  },
);

/**
 * Voids the rest of each slice too. Those rows need no lock: their data stays as it is, so parity
 * that another patch stores there meanwhile is right.
 */
function widened(bands: readonly Band[], slice: number): Band[] {
  return bands.flatMap((band, at) => {
    const { stripe, first, count, voided } = band;
    const [before, after] = [bands[at - 1], bands[at + 1]]
      .map((it) => it?.stripe.key === stripe.key ? it : undefined);
    const endOf = (it: Band): number => {
      const end = it.first + it.count;
      return it.voided.length > 0 ? Math.ceil(end / slice) * slice : end;
    };
    if (voided.length === 0) return band;
    const from = Math.max(first - first % slice, before ? endOf(before) : 0);
    const to = Math.min(endOf(band), after?.first ?? stripe.depth);
    const rest = (from: number, to: number): Band[] =>
      from < to ? [Object.assign(new Band(stripe, from, to - from), { voided })] : [];
    return [...rest(from, first), band, ...rest(first + count, to)];
  });
}
