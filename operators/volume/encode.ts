import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { reencodingOf } from "../../coding/reencoding.ts";
import { concurrently } from "../../core/flow/concurrently.ts";
import { defineOperator } from "../../core/graph/define.ts";
import type { Band } from "./band.ts";
import { compute } from "./cells.ts";
import type { Patch } from "./patch.ts";

/**
 * Gives each band the parity that goes with its changed cells: whole if the other data is at hand,
 * and else by delta. Parity that can be had neither way is voided, so that it is never decoded from.
 */
export const encode = defineOperator(
  {
    name: "encode",
    summary: "Computes parity, whole or by delta.",
    options: z.strictObject({}),
    gives: "same",
  },
  (): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => {
      for (const band of patch.bands) if (band.changed.length > 0) encodeBand(patch, band);
    }),
);

/** What `encode` does to one band. */
export function encodeBand(patch: Patch, band: Band): void {
  const { changed, stored, next } = band;
  const { targets, others, whole, delta } = reencodingOf(band.stripe.codec.code, changed);
  band.isCovered = true;
  if (targets.length === 0) return;
  const bytes = next[changed[0]]!.length;
  const holds = (cell: number): boolean => band.holds(cell);

  if (others.every(holds)) {
    for (const cell of targets) next[cell] = patch.memory(bytes);
    compute(band, whole, (cell) => next[cell] ?? stored[cell]);
    for (const cell of band.voided) next[cell] = undefined;
    return;
  }
  const unmade = changed.every(holds) ? targets.filter((cell) => !holds(cell)) : targets;
  band.voided = band.voided.length > 0 ? [...new Set([...band.voided, ...unmade])] : unmade;
  if (unmade.length === targets.length) return;
  const cells = [...changed, ...targets];
  // The schedule makes every target. Those without an old value come out as noise, and are dropped.
  const before = cells.map((cell) => stored[cell] ?? stored[changed[0]]);
  const after = cells.map((cell) => next[cell] ??= patch.memory(bytes));
  compute(band, delta!, (at) => at < cells.length ? before[at] : after[at - cells.length]);
  for (const cell of band.voided) next[cell] = undefined;
}
