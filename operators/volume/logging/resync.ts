import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { parityCellsOf } from "../../../coding/reencoding.ts";
import { encodeSchedule } from "../../../coding/solve.ts";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Band } from "../band.ts";
import { compute } from "../cells.ts";
import type { Patch } from "../patch.ts";
import { earmarks, type RowLog, rowLogKind } from "./row-log.ts";

const Options = z.strictObject({
  log: uses(rowLogKind).describe("Has the records."),
  rewrite: z.boolean().default(false)
    .describe("Also store the parity of other rows that is in memory, to make the writes long."),
});

/**
 * Goes just before `writeCells`, and sees to it that a stale row's parity is stored whole or not at
 * all. If it is stored, the row's records die in the same transaction. That is so for a write that
 * is not logged, for a repair, and for a rebuild that had to make some of the parity.
 */
export const resync = defineOperator(
  {
    name: "resync",
    summary: "Gives stale rows new parity, and drops their records.",
    options: Options,
    gives: "same",
  },
  ({ log, rewrite }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => {
      if (patch.kind === "scrub") return;
      const isDue = (band: Band): boolean =>
        patch.kind === "repair" || (band.changed.length > 0 && !earmarks.has(patch));
      const stale = log.isolate(patch, (band) => isDue(band) || remade(band).length > 0);
      for (const band of stale.keys()) {
        const isWanted = isDue(band) || patch.kind === "rebuild";
        if (isWanted && renew(log, patch, band)) log.forget(patch, band);
        else if (isWanted && (patch.isWrite || log.isSuspect(band.stripe))) {
          giveUp(log, patch, band);
        } else for (const cell of remade(band)) band.states[cell] = "held";
      }
      if (!rewrite) return;
      for (const band of patch.bands) {
        if (stale.has(band)) continue;
        for (const cell of band.wanted) if (band.holds(cell)) band.next[cell] = band.stored[cell];
      }
    }),
);

/** The parity cells that were decoded, and that `writeCells` might store. */
function remade({ stripe, states }: Band): number[] {
  if (!states.includes("restored") && !states.includes("mended")) return [];
  return parityCellsOf(stripe.codec.code)
    .filter((cell) => states[cell] === "restored" || states[cell] === "mended");
}

/** Makes all of a row's parity, from its data or from what `recall` has brought up to date. */
function renew({ disks }: RowLog, patch: Patch, band: Band): boolean {
  const { stripe, stored, next, voided } = band;
  const { code } = stripe.codec;
  const parity = parityCellsOf(code);
  if (code.dataCells.every((cell) => next[cell] || band.holds(cell))) {
    for (const cell of parity) next[cell] ??= patch.memory(disks.blockBytes);
    compute(band, encodeSchedule(code), (cell) => next[cell] ?? stored[cell]);
    band.voided = [];
    return true;
  }
  const lacking = parity.filter((it) => voided.includes(it) || !(next[it] || band.holds(it)));
  const isPresent = (cell: number): boolean => disks.isPresent(stripe.memberOf(cell));
  if (lacking.length === parity.length || (!patch.isWrite && lacking.some(isPresent))) return false;
  for (const cell of parity) if (!lacking.includes(cell)) next[cell] ??= stored[cell];
  // An absent member must not come back with parity that looks right.
  band.voided = lacking;
  return true;
}

/** Voids parity that nothing can make right. The log may still have the only copy of a block. */
function giveUp(log: RowLog, patch: Patch, band: Band): void {
  band.voided = parityCellsOf(band.stripe.codec.code);
  for (const cell of band.voided) band.next[cell] = undefined;
  log.forget(patch, band, ({ cell }) => log.holds === "values" && !band.changed.includes(cell));
}
