import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { solve } from "../../coding/solve.ts";
import { DataLost, InvalidInput } from "../../core/errors.ts";
import { concurrently } from "../../core/flow/concurrently.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import type { Band } from "./band.ts";
import { allCells, isMissing, runOf } from "./cells.ts";
import { type Disks, disksKind, type Run, type Span } from "./disks.ts";
import type { Patch } from "./patch.ts";

const Options = z.strictObject({
  to: uses(disksKind).describe("Where the cells are stored."),
  piggyback: z.boolean().default(false)
    .describe("Let a read store what it decoded on a member under rebuild."),
});

/**
 * Stores a patch in one transaction: its new cells, and the damaged ones that were mended on the
 * way. A read does not fail because its mending does, and a scrub stores nothing.
 */
export const writeCells = defineOperator(
  {
    name: "writeCells",
    summary: "Stores new and mended cells, all or none.",
    options: Options,
    gives: "same",
  },
  ({ to, piggyback }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => storePatch(patch, to, piggyback)),
);

/** What `writeCells` does to one patch. */
function storePatch(patch: Patch, to: Disks, piggyback = false): Promise<void> | undefined {
  const { kind, effects } = patch;
  if (kind === "scrub" || (kind === "read" && to.isReadOnly)) return;
  const keepsRestored = kind === "rebuild" || kind === "repair" || (kind === "read" && piggyback);
  const writes: Run[] = [...patch.writes];
  const discards: Span[] = [...patch.discards];
  const voids: Span[] = [];
  for (const band of patch.bands) {
    const { stripe, next, states, stored, voided } = band;
    checkCovered(band);
    for (let cell = 0; cell < next.length; cell++) {
      if (band.discarded.includes(cell)) discards.push(spanOf(band, cell));
      else if (next[cell]) writes.push(runOf(band, cell, next[cell]!));
    }
    for (let cell = 0; cell < states.length; cell++) {
      const isKept = states[cell] === "mended" || (states[cell] === "restored" && keepsRestored);
      if (!isKept || next[cell] || voided.includes(cell)) continue;
      if (to.isPresent(stripe.memberOf(cell))) writes.push(runOf(band, cell, stored[cell]!));
    }
    if (voided.length > 0) checkStorable(band, to);
    for (const cell of voided) voids.push(spanOf(band, cell));
    // Without checksums, nothing else would tell a gap in a rebuilt member from data.
    if (kind !== "rebuild" || !to.isPaper) continue;
    for (const cell of band.wanted) if (!band.holds(cell)) voids.push(spanOf(band, cell));
  }
  if (writes.length + voids.length + discards.length + effects.length === 0) return;
  const effect = (): void => effects.forEach((it) => it());
  const applied = to.apply({ writes, voids, discards, effect });
  return kind === "read" ? applied.catch(() => {}) : applied;
}

/** A band's share of a cell. */
export function spanOf({ stripe, first, count }: Band, cell: number): Span {
  return { member: stripe.memberOf(cell), block: stripe.blockOf(cell) + first, blocks: count };
}

/** New data beside old parity would seem protected until a member was lost. */
function checkCovered({ stripe, changed, voided, isCovered }: Band): void {
  if (isCovered || changed.length === 0 || voided.length > 0) return;
  if (stripe.codec.code.tolerance === 0) return;
  throw new InvalidInput(
    "This design stores data without its parity. It needs an encode before its writeCells.",
  );
}

/** Data for an absent member lives in its parity alone, so enough of that must be kept. */
function checkStorable(band: Band, to: Disks): void {
  const { stripe, changed, voided, next } = band;
  const isPresent = (cell: number): boolean => to.isPresent(stripe.memberOf(cell));
  if (changed.every(isPresent) || !voided.some(isPresent)) return;
  const { code } = stripe.codec;
  const isGone = (cell: number): boolean =>
    band.states[cell] === "restored" || isMissing(to, band, cell);
  const unknown = allCells(code).filter((cell) =>
    !isPresent(cell) || voided.includes(cell) || (!next[cell] && isGone(cell))
  );
  if (solve(code, { wanted: changed, unknown }).unrecoverable.length === 0) return;
  throw new DataLost(
    `Stripe ${stripe.index} has lost too much to take a write for an absent member. Replace that first.`,
  );
}
