import { type Equation, MAX_COLUMNS, type Schedule, type Term } from "../code.ts";
import { countXors } from "../costs.ts";
import { combine, scale } from "../terms.ts";
import { expand } from "./expand.ts";

/** A schedule that writes the same stored cells as `steps`, with no needless work. */
export function simplify(steps: readonly Equation[], cells: number): Schedule {
  const stepwise = renumber(prune(inline(prune(steps, cells), cells), cells), cells);
  const sources = sourcesOf(stepwise);
  if (sources.length > MAX_COLUMNS) return stepwise;
  return flatten(stepwise, sources) ?? stepwise;
}

/** The stored cells that a schedule reads and does not write, in rising order. */
export function sourcesOf({ cells, steps }: Schedule): number[] {
  const isMet = new Uint8Array(cells);
  for (const { target } of steps) if (target < cells) isMet[target] = 1;
  const sources: number[] = [];
  for (const { terms } of steps) {
    for (const { cell } of terms) {
      if (cell >= cells || isMet[cell]) continue;
      isMet[cell] = 1;
      sources.push(cell);
    }
  }
  return sources.sort((a, b) => a - b);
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

/**
 * Gives each stored target straight from the sources, so that a kernel needs only one pass.
 * Gives nothing if that takes more XORs.
 */
function flatten(stepwise: Schedule, sources: readonly number[]): Schedule | undefined {
  const { cells, steps } = stepwise;
  const vectorOf = expand(steps, sources);
  const direct: Equation[] = [];
  let xorsLeft = countXors(stepwise);
  for (const { target } of steps) {
    if (target >= cells) continue;
    const terms: Term[] = [];
    vectorOf.get(target)?.forEach((coefficient, place) => {
      if (coefficient !== 0) terms.push({ cell: sources[place], coefficient });
    });
    xorsLeft -= Math.max(0, terms.length - 1);
    if (xorsLeft < 0) return undefined;
    direct.push({ target, terms });
  }
  return { cells, temporaries: 0, steps: direct };
}
