/**
 * An exact search over any field. Each relation among the survivors can be spent on cancelling
 * one cell from every target's recipe, so a plan is a choice of the cells to skip.
 */
import { columnOf } from "../../code.ts";
import { divide } from "../../field.ts";
import { type Best, Tally } from "./score.ts";
import { addScaled, indexOf, type Sparse, valueAt } from "./sparse.ts";
import type { Work } from "./work.ts";

/**
 * Tries every choice, given each target's `own` recipe and independent `relations`. Unless `work`
 * runs out, that proves `best` optimal.
 */
export function searchSkips(
  best: Best,
  own: readonly Sparse[],
  relations: readonly Sparse[],
  work: Work,
): void {
  const tally = new Tally(best.problem);
  const read: number[] = [];
  const cells = supportOf([...own, ...relations]);

  const visit = (from: number, recipes: readonly Sparse[], left: readonly Sparse[]): void => {
    const readBefore = read.length;
    let at = from;
    for (; at < cells.length && best.isBeatenBy(tally.score()); at++) {
      if (!work.spend(tally.loads.length + recipes.length + left.length)) break;
      const cell = cells[at];
      const pivot = left.find((relation) => valueAt(relation, cell) !== 0);
      if (pivot) {
        const clear = (vector: Sparse): Sparse => cancel(vector, pivot, cell, work);
        visit(at + 1, recipes.map(clear), left.filter((other) => other !== pivot).map(clear));
      } else if (recipes.every((recipe) => valueAt(recipe, cell) === 0)) continue;
      read.push(cell);
      tally.add([cell]);
    }
    if (at === cells.length) best.offer(read);
    tally.remove(read.splice(readBefore));
  };
  visit(0, own, relations);
}

/** Spends each relation in turn on skipping a cell of the busiest disk, with no looking back. */
export function skipGreedily(
  best: Best,
  own: readonly Sparse[],
  relations: readonly Sparse[],
  work: Work,
): void {
  const { code, weights } = best.problem;
  const tally = new Tally(best.problem);
  tally.add(supportOf(own));
  const loadAt = (cell: number): number =>
    tally.loads[columnOf(code, cell)] * weights[columnOf(code, cell)];

  let recipes = own;
  for (let left = relations; left.length > 0 && work.spend(left.length + recipes.length);) {
    const [pivot, ...rest] = left;
    const cell = pivot.map(indexOf).reduce((a, b) => loadAt(b) >= loadAt(a) ? b : a);
    const clear = (vector: Sparse): Sparse => cancel(vector, pivot, cell, work);
    recipes = recipes.map(clear);
    left = rest.map(clear).filter((relation) => relation.length > 0);
    tally.remove([cell]);
  }
  best.offer(supportOf(recipes));
}

/** Independent vectors that span the same space as `vectors`. */
export function independent(vectors: readonly Sparse[], work: Work): Sparse[] {
  const kept: Sparse[] = [];
  for (const vector of vectors) {
    const rest = kept.reduce((v, pivot) => cancel(v, pivot, indexOf(pivot[0]), work), vector);
    if (rest.length > 0) kept.push(rest);
    if (!work.spend(kept.length)) break;
  }
  return kept;
}

/** The cells at which any of the vectors is not zero, in rising order. */
export function supportOf(vectors: readonly Sparse[]): number[] {
  const cells = new Set<number>();
  for (const vector of vectors) for (const entry of vector) cells.add(indexOf(entry));
  return [...cells].sort((a, b) => a - b);
}

function cancel(vector: Sparse, pivot: Sparse, cell: number, work: Work): Sparse {
  const value = valueAt(vector, cell);
  if (value === 0) return vector;
  work.spend(vector.length + pivot.length);
  return addScaled(vector, pivot, divide(value, valueAt(pivot, cell)));
}
