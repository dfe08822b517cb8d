import { type Equation, MAX_COLUMNS, type Schedule, type Term } from "../code.ts";
import { countXors } from "../costs.ts";
import { combine, scale } from "../terms.ts";
import { expand } from "./expand.ts";

/** A schedule that writes the same stored cells as `steps`, with no needless work. */
export function simplify(steps: readonly Equation[], cells: number): Schedule {
  const stepwise = renumber(prune(inline(prune(steps, cells), cells), cells), cells);
  const sources = sourcesOf(stepwise);
  if (sources.length > MAX_COLUMNS) return stepwise;
  const direct = flatten(stepwise, sources);
  return countXors(direct) <= countXors(stepwise) ? direct : stepwise;
}

/** The stored cells that a schedule reads and does not write, in rising order. */
export function sourcesOf({ cells, steps }: Schedule): number[] {
  const sources = new Set<number>();
  for (const { terms } of steps) for (const { cell } of terms) if (cell < cells) sources.add(cell);
  for (const { target } of steps) sources.delete(target);
  return [...sources].sort((a, b) => a - b);
}

/** Drops the temporaries that no stored cell needs. */
function prune(steps: readonly Equation[], cells: number): Equation[] {
  const needed = new Set<number>();
  return steps.toReversed().filter(({ target, terms }) => {
    if (target >= cells && !needed.has(target)) return false;
    for (const { cell } of terms) if (cell >= cells) needed.add(cell);
    return true;
  }).reverse();
}

/** Folds a temporary into its readers where that adds no work: one reader, or at most one term. */
function inline(steps: readonly Equation[], cells: number): Equation[] {
  const readers = new Map<number, number>();
  for (const { terms } of steps) {
    for (const { cell } of terms) {
      if (cell >= cells) readers.set(cell, (readers.get(cell) ?? 0) + 1);
    }
  }
  const folded = new Map<number, readonly Term[]>();
  const unfold = (term: Term) => {
    const terms = folded.get(term.cell);
    if (readers.get(term.cell) === 1) folded.delete(term.cell);
    return terms ? scale(terms, term.coefficient) : term;
  };
  return steps.flatMap((step) => {
    const isAffected = step.terms.some(({ cell }) => folded.has(cell));
    const terms = isAffected ? combine(step.terms.flatMap(unfold)) : step.terms;
    const staysApart = step.target < cells || (terms.length > 1 && readers.get(step.target) !== 1);
    if (!staysApart) folded.set(step.target, terms);
    return staysApart ? [{ target: step.target, terms }] : [];
  });
}

/** Closes the gaps between the numbers of the temporaries. */
function renumber(steps: readonly Equation[], cells: number): Schedule {
  const numbers = new Map<number, number>();
  for (const { target } of steps) if (target >= cells) numbers.set(target, cells + numbers.size);
  const rename = (term: Term): Term =>
    term.cell < cells ? term : { cell: numbers.get(term.cell)!, coefficient: term.coefficient };
  return {
    cells,
    temporaries: numbers.size,
    steps: steps.map(({ target, terms }) => ({
      target: numbers.get(target) ?? target,
      terms: terms.map(rename),
    })),
  };
}

/** Gives each stored target straight from the sources, so that a kernel needs only one pass. */
function flatten({ cells, steps }: Schedule, sources: readonly number[]): Schedule {
  const vectorOf = expand(steps, sources);
  const direct = steps.filter(({ target }) => target < cells).map(({ target }) => {
    const vector = vectorOf.get(target);
    const terms = sources.map((cell, place) => ({ cell, coefficient: vector?.[place] ?? 0 }));
    return { target, terms: terms.filter(({ coefficient }) => coefficient !== 0) };
  });
  return { cells, temporaries: 0, steps: direct };
}
