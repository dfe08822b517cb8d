import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Band } from "../band.ts";
import { disksKind } from "../disks.ts";
import type { Patch } from "../patch.ts";
import { marksKind } from "./stale-parity.ts";

const Options = z.strictObject({
  marks: uses(marksKind).describe("The record to keep."),
  disks: uses(disksKind).describe("Says which members are present."),
});

/**
 * Has the `writeCells` that follows mark the rows whose parity it voids, and clear those whose
 * deferred parity it stores. Parity on an absent member is left to that member's rebuild.
 */
export const markParity = defineOperator(
  {
    name: "markParity",
    summary: "Records which parity is stale.",
    options: Options,
    gives: "same",
  },
  ({ marks, disks }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => {
      if (patch.bands.length === 0) return;
      const [stale, fresh, stuck]: Band[][] = [[], [], []];
      for (const band of patch.bands) {
        const { stripe, next, stored, states, voided } = band;
        const cells = marks.cells.filter((cell) => disks.isPresent(stripe.memberOf(cell)));
        if (cells.some((cell) => voided.includes(cell))) {
          stale.push(band);
          continue;
        }
        for (const cell of cells) {
          if (states[cell] === "restored" || states[cell] === "mended") next[cell] ??= stored[cell];
        }
        if (cells.every((cell) => next[cell])) fresh.push(band);
        else if (patch.kind === "repair" && !cells.every((it) => band.holds(it))) stuck.push(band);
      }
      patch.effects.push(() => {
        for (const band of stale) marks.set(band, true);
        for (const band of fresh) marks.set(band, false);
        for (const band of stuck) marks.noteStuck(band);
      });
    }),
);
