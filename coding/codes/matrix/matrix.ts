import { inverse } from "../../field.ts";
import { Draft, range, times } from "../draft.ts";

/** One row of `k` data cells, then `m` parity cells that each weigh all of the data. */
export function matrixCode(
  k: number,
  m: number,
  coefficient: (parity: number, data: number) => number,
): Draft {
  const draft = new Draft({ rows: 1, columns: k + m });
  for (const t of range(0, m)) {
    draft.parity(k + t, range(0, k).map((j) => times(coefficient(t, j), j)));
  }
  return draft;
}

/** ISA-L's Cauchy matrix for `k` data columns. Every square part of it can be inverted. */
export function cauchy(k: number): (parity: number, data: number) => number {
  return (t, j) => inverse((k + t) ^ j);
}
