import { InvalidInput } from "../core/errors.ts";
import { show } from "./show.ts";

/** Refuses all but an object, such as one of options. */
export function checkObject(value: unknown, role: string): void {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return;
  throw new InvalidInput(`${role} must be an object, got ${show(value)}`);
}

/** Refuses all but an array. */
export function checkArray(value: unknown, role: string): asserts value is readonly unknown[] {
  if (!Array.isArray(value)) throw new InvalidInput(`${role} must be an array, got ${show(value)}`);
}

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
export function cellAt(grid: { rows: number; columns: number }, place: unknown): number {
  if (!Array.isArray(place) || place.length !== 2) {
    throw new InvalidInput(`A cell is given as [row, column], got ${show(place)}`);
  }
  const [row, column]: unknown[] = place;
  checkIndex(row, grid.rows, "row");
  checkIndex(column, grid.columns, "column");
  return column * grid.rows + row;
}
