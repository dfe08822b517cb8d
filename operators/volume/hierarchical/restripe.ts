import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { BoundedCache } from "../../../coding/bounded-cache.ts";
import type { Code, Equation, Schedule } from "../../../coding/code.ts";
import type { Planner } from "../../../coding/planners/planner.ts";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator, policy } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { Band } from "../band.ts";
import { allCells, type CellSource, cellSourceKind, compute } from "../cells.ts";
import type { Patch } from "../patch.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import { restoreCells } from "../reconstruct.ts";
import { nodeArrayKind, type Restriping } from "./node-array.ts";

const Options = z.strictObject({
  array: uses(nodeArrayKind).describe("Says how each stripe should lie."),
  from: uses(cellSourceKind).describe("Where to read what the new inner parities cover."),
  planner: policy<Planner>("planner").describe("Chooses what to read."),
});

/** What it takes to bring a stripe from one arrangement to another. */
interface Change extends Restriping {
  /** Cells that keep their bytes, and go to another member. */
  readonly moved: readonly number[];
  /** Inner parities that cover other cells than before. */
  readonly encoded: readonly Equation[];
  /** Cells of either kind whose new member is absent. */
  readonly dropped: readonly number[];
}

/** A kernel compiles each schedule object once. */
const schedules = new BoundedCache<string, Schedule>(1000);

/**
 * Puts the cells that a rebuild has restored in the place of parities while their member is away, and
 * home once it is back. The inner parities follow. A stripe with a gap stays as it is.
 */
export const restripe = defineOperator(
  {
    name: "restripe",
    summary: "Moves rebuilt cells onto parities, and back.",
    options: Options,
    gives: "same",
  },
  ({ array, from, planner }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    concurrently(async (patch) => {
      const changes = new Map<PlacedStripe, Change | undefined>();
      for (const band of patch.bands) {
        const { stripe, wanted } = band;
        if (!changes.has(stripe)) {
          const isLeaving = wanted.some((cell) => !from.isPresent(stripe.memberOf(cell)));
          const restriping = array.restripingOf(stripe.index, isLeaving);
          changes.set(stripe, restriping && changeOf(stripe, restriping, from));
        }
        const { moved = [], encoded = [] } = changes.get(stripe) ?? {};
        const covered = encoded.flatMap(({ terms }) => terms.map(({ cell }) => cell));
        band.wanted = [...new Set([...wanted, ...moved, ...covered])];
      }
      await restoreCells(patch, from, planner);
      for (const band of patch.bands) if (!band.isWhole) changes.delete(band.stripe);
      patch.bands = patch.bands.map((band) => {
        const change = changes.get(band.stripe);
        return change ? rearranged(band, change, patch, from.blockBytes) : band;
      });
      for (const change of changes.values()) if (change) patch.effects.push(change.effect);
    }),
);

function changeOf(before: PlacedStripe, restriping: Restriping, from: CellSource): Change {
  const after = restriping.stripe;
  const { code } = after.codec;
  const differing = differingEquations(before.codec.code, code);
  const isEncoded = (cell: number): boolean => differing.some(({ target }) => target === cell);
  const isPresent = (cell: number): boolean => from.isPresent(after.memberOf(cell));
  const changed = allCells(code)
    .filter((cell) => isEncoded(cell) || before.memberOf(cell) !== after.memberOf(cell));
  return {
    ...restriping,
    moved: changed.filter((cell) => isPresent(cell) && !isEncoded(cell)),
    encoded: differing.filter(({ target }) => isPresent(target)),
    dropped: changed.filter((cell) => !isPresent(cell)),
  };
}

function differingEquations(before: Code, after: Code): Equation[] {
  return after.equations.filter(({ terms }, at) =>
    terms.some(({ cell }, term) => cell !== before.equations[at].terms[term].cell)
  );
}

/** The same band in its new places, with the bytes that `writeCells` is to store there. */
function rearranged(old: Band, change: Change, patch: Patch, blockBytes: number): Band {
  const { stripe, moved, encoded: steps, dropped } = change;
  const band = new Band(stripe, old.first, old.count);
  Object.assign(band.stored, old.stored);
  Object.assign(band.states, old.states);
  band.voided = dropped;
  for (const cell of moved) band.next[cell] = old.stored[cell];
  for (const { target } of steps) band.next[target] = patch.memory(band.count * blockBytes);
  const cells = stripe.codec.code.columns;
  const make = (): Schedule => ({ cells, temporaries: 0, steps });
  const schedule = schedules.get(JSON.stringify(make()), make);
  compute(band, schedule, (cell) => band.next[cell] ?? band.stored[cell]);
  return band;
}
