import { type Draft, mod, range } from "../draft.ts";

/** The cells of columns 0 to p - 1 whose row plus column is `index`, modulo p. */
export function diagonal(draft: Draft, p: number, index: number): number[] {
  return range(0, p).map((column) => draft.at(mod(index - column, p), column));
}

/** The cells of columns 0 to p - 1 whose row minus column is `index`, modulo p. */
export function antiDiagonal(draft: Draft, p: number, index: number): number[] {
  return range(0, p).map((column) => draft.at(mod(index + column, p), column));
}

/** Makes each cell of a column the XOR of those to its left. */
export function rowParity(draft: Draft, column: number): void {
  for (const row of range(0, draft.rows)) {
    draft.parity(draft.at(row, column), draft.row(row, column));
  }
}

/** Makes one cell of a line the XOR of the others. */
export function closeLine(draft: Draft, target: number, line: readonly number[]): void {
  draft.parity(target, line.filter((cell) => cell !== target));
}
