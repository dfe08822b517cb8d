import { InvalidInput } from "../core/errors.ts";
import type { Code } from "./code.ts";
import { show } from "./show.ts";

/** Refuses all but a whole number from 0 to `count - 1`. */
export function checkIndex(index: unknown, count: number, noun: string): asserts index is number {
  if (typeof index !== "number" || !Number.isInteger(index) || index < 0 || index >= count) {
    throw new InvalidInput(
      `A ${noun} must be a whole number from 0 to ${count - 1}, got ${show(index)}`,
    );
  }
}

/** Refuses all but an array of whole numbers from 0 to `count - 1`. */
export function checkIndices(indices: readonly number[], count: number, noun: string): void {
  if (!Array.isArray(indices)) {
    throw new InvalidInput(`Expected an array of ${noun} numbers, got ${show(indices)}`);
  }
  for (const index of indices) checkIndex(index, count, noun);
}

/** The number of the cell at a place that a user gave as `[row, column]`. */
export function cellAt(grid: Pick<Code, "rows" | "columns">, place: unknown): number {
  if (!Array.isArray(place) || place.length !== 2) {
    throw new InvalidInput(`A cell is given as [row, column], got ${show(place)}`);
  }
  const [row, column]: unknown[] = place;
  checkIndex(row, grid.rows, "row");
  checkIndex(column, grid.columns, "column");
  return column * grid.rows + row;
}
