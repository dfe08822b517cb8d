/**
 * Orders passes for the cache. An array code lists all its rows and then all its diagonals, by when
 * a large stripe has left the cache. Here each diagonal comes as soon as its last cell is loaded.
 */
import type { Pass } from "./pass.ts";

/** A pass in its place. */
export interface OrderedPass extends Pass {
  /** Whether it is the first to touch most of its sources, which may then be far from the CPU. */
  readonly isCold: boolean;
}

/** Keeps the order, but moves each pass up to where all its sources have been read or written. */
export function orderForCache(passes: readonly Pass[], slots: number): OrderedPass[] {
  const untouched = passes.map(({ sources }) => sources.length);
  const waiting = Array.from({ length: slots }, (): number[] => []);
  passes.forEach(({ sources }, index) => sources.forEach((slot) => waiting[slot].push(index)));

  const ordered: OrderedPass[] = [];
  const isPlaced = new Uint8Array(passes.length);
  for (let next = 0; next < passes.length; next++) {
    const ready = [next];
    for (const index of ready) {
      if (isPlaced[index]) continue;
      isPlaced[index] = 1;
      const { sources, rows } = passes[index];
      ordered.push({ sources, rows, isCold: 2 * untouched[index] > sources.length });
      for (const slot of sources.concat(rows.map(({ target }) => target))) {
        for (const reader of waiting[slot]) if (--untouched[reader] === 0) ready.push(reader);
        waiting[slot].length = 0;
      }
    }
  }
  return ordered;
}
