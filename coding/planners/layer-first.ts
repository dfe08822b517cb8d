/** Peeling over parity sets, with one layer preferred however many cells that reads. */
import { BoundedCache } from "../bounded-cache.ts";
import type { Code } from "../code.ts";
import { range } from "../codes/draft.ts";
import { cellsOfSet, type Layers, type ParitySet } from "../layouts/layered/parity-sets.ts";
import { createPlanner } from "./create-planner.ts";
import type { Planner, StripeNeed } from "./planner.ts";

const CACHED_NEEDS = 2000;

/**
 * Restores a cell from its set in the `first` layer whenever that set can be decoded, and else from
 * the other. A loss that peeling cannot undo, and a code without layers, go to the general solver.
 */
export function layerFirstPlanner(first: keyof Layers): Planner {
  const general = createPlanner("conventional");
  const caches = new WeakMap<Code, BoundedCache<string, readonly number[]>>();
  return (code, window) => {
    const { outer, inner } = code as Partial<Layers>;
    if (!outer || !inner) return general(code, window);
    const sets = first === "outer" ? [...outer, ...inner] : [...inner, ...outer];
    const cache = caches.get(code) ?? caches.set(code, new BoundedCache(CACHED_NEEDS)).get(code)!;
    // The general planner still makes the schedule, but from no other cells than those chosen.
    const narrowed = window.map((need) => {
      const key = `${need.wanted} ${need.lost} ${need.held}`;
      return { ...need, lost: cache.get(key, () => barredCells(code, sets, need)) };
    });
    return general(code, narrowed);
  };
}

function barredCells(code: Code, sets: readonly ParitySet[], need: StripeNeed): readonly number[] {
  const sources = peel(sets, need);
  if (!sources) return need.lost;
  const used = new Set(need.wanted);
  for (const cell of used) sources.get(cell)?.forEach((source) => used.add(source));
  return range(0, code.columns)
    .filter((cell) => need.lost.includes(cell) || !(used.has(cell) || need.held.includes(cell)));
}

/** For each lost cell up to the last that is wanted, the cells that it is made from. */
function peel(sets: readonly ParitySet[], need: StripeNeed): Map<number, number[]> | undefined {
  const missing = new Set(need.lost);
  const free = new Set([...need.wanted, ...need.held]);
  const sources = new Map<number, number[]>();
  const costOf = (cell: number): number => free.has(cell) ? 0 : sources.has(cell) ? 2 : 1;
  const isSolvable = (set: ParitySet): boolean => {
    const gaps = cellsOfSet(set).filter((cell) => missing.has(cell)).length;
    return gaps > 0 && gaps <= set.parities.length;
  };
  while (need.wanted.some((cell) => missing.has(cell))) {
    const set = sets.find(isSolvable);
    if (!set) return undefined;
    const cells = cellsOfSet(set);
    const known = cells.filter((cell) => !missing.has(cell))
      .sort((a, b) => costOf(a) - costOf(b)).slice(0, set.covers.length);
    for (const cell of cells) if (missing.delete(cell)) sources.set(cell, known);
  }
  return sources;
}
