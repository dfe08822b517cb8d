import { divide, inverse, multiply } from "../../field.ts";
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

/** The same with each column scaled so that the first parity is a plain XOR. */
export function cauchyWithXor(k: number): (parity: number, data: number) => number {
  return (t, j) => divide(k ^ j, (k + t) ^ j);
}

/** At `x`, the least polynomial that is 1 at `points[index]` and 0 at the other points. */
export function lagrange(points: readonly number[], index: number, x: number): number {
  return points.reduce(
    (value, point, i) =>
      i === index ? value : multiply(value, divide(x ^ point, points[index] ^ point)),
    1,
  );
}
