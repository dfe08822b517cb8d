import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { cellsOf, columnsOf } from "../../coding/code.ts";
import { concurrently } from "../../core/flow/concurrently.ts";
import { defineOperator } from "../../core/graph/define.ts";
import type { Band } from "./band.ts";
import { runOf } from "./cells.ts";
import type { Patch } from "./patch.ts";

/**
 * Sends each column that a rebuild has restored to the place that its stripe asks for: spare space
 * while its member is away, and home once that is back. A column with a gap stays where it is.
 */
export const relocate = defineOperator(
  {
    name: "relocate",
    summary: "Moves rebuilt columns into spare space, and back.",
    options: z.strictObject({}),
    gives: "same",
  },
  (): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => {
      for (const stripe of new Set(patch.bands.map((band) => band.stripe))) {
        if (stripe.moveOf) moveColumns(patch, patch.bands.filter((it) => it.stripe === stripe));
      }
    }),
);

function moveColumns(patch: Patch, bands: readonly Band[]): void {
  const [{ stripe, wanted }] = bands;
  const { code } = stripe.codec;
  for (const column of columnsOf(code, wanted)) {
    const move = stripe.moveOf!(column);
    const cells = cellsOf(code, [column]);
    if (!move || !bands.every((band) => cells.every((cell) => band.holds(cell)))) continue;
    for (const band of bands) {
      cells.forEach((cell, row) => {
        const block = move.block + row * stripe.depth + band.first;
        patch.writes.push({ ...runOf(band, cell, band.stored[cell]!), member: move.member, block });
      });
    }
    patch.effects.push(move.effect);
  }
}
