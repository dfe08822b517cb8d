/**
 * Codes for lost columns and lost sectors at once (Blaum, Plank, Schwartz and Yaakobi, 2016). Cell
 * (i, j) is weighed by 2^(tj) in its row's M checks, and by 2^(Mj) and 2^-(iW + j) in two checks
 * over the whole stripe. The stride W keeps the rows apart. The parity cells of `sd:4+1,r=3`:
 *
 *     . . . . P
 *     . . . . P
 *     . . G G P
 */
import { power } from "../../field.ts";
import { Draft, range, times } from "../draft.ts";
import type { Family, Sizes } from "../family.ts";
import { clamp, counts } from "../sizes.ts";

type Stride = (k: number, m: number) => number;

/** The powers of 2 repeat after this many. */
const DISTINCT_WEIGHTS = 255;

const sdStride: Stride = (k, m) => k + m;
const pmdsStride: Stride = (k, m) => (m + 1) * (k - 1) + 1;

/** Sector-disk codes (Plank, Blaum and Hafner, 2013) survive M columns and any two more cells. */
export const sd: Family = {
  name: "sd",
  summary: "Sector-disk: survives M columns and any two more cells",
  example: "sd:6+1,r=4",
  sizes: sizesWith(sdStride, "K + M"),
  tolerance,
  declare: (k, m, rows) => withTwoGlobals(k, m, rows, sdStride(k, m)),
};

/** Partial-MDS codes (Blaum, Hafner and Hetzler, 2013) survive M cells a row and any two more. */
export const pmds: Family = {
  name: "pmds",
  summary: "Partial-MDS: survives any M cells in each row and any two more",
  example: "pmds:6+1,r=4",
  sizes: sizesWith(pmdsStride, "(M + 1)(K - 1) + 1"),
  tolerance,
  declare: (k, m, rows) => withTwoGlobals(k, m, rows, pmdsStride(k, m)),
};

/** With two rows, two more cells are a whole column. */
function tolerance(_k: number, m: number, rows: number): number {
  return rows === 2 ? m + 1 : m;
}

function withTwoGlobals(k: number, m: number, rows: number, stride: number): Draft {
  const draft = new Draft({ rows, columns: k + m });
  const weighed = (i: number, exponent: (j: number) => number) =>
    draft.row(i, k + m).map((cell, j) => times(power(2, exponent(j)), cell));
  for (const i of range(0, rows)) {
    for (const t of range(0, m)) draft.check(weighed(i, (j) => t * j));
  }
  draft.check(range(0, rows).flatMap((i) => weighed(i, (j) => m * j)));
  draft.check(range(0, rows).flatMap((i) => weighed(i, (j) => -(i * stride + j))));
  const globals = [draft.at(rows - 1, k - 2), draft.at(rows - 1, k - 1)];
  draft.solveFor([...range(k, k + m).flatMap((column) => draft.column(column)), ...globals]);
  return draft;
}

function sizesWith(stride: Stride, formula: string): Sizes {
  const rule = `K >= 2, M >= 1, R >= 2 and R (${formula}) <= ${DISTINCT_WEIGHTS}`;
  const mostRows = (k: number, m: number) => Math.floor(DISTINCT_WEIGHTS / stride(k, m));
  return counts("K+M,r=R", rule, (k, m, rows) => {
    [k, m] = [clamp(k, 2, DISTINCT_WEIGHTS), clamp(m, 1, DISTINCT_WEIGHTS)];
    while (mostRows(k, m) < 2) [k, m] = k > m ? [k - 1, m] : [k, m - 1];
    return [k, m, clamp(rows, 2, mostRows(k, m))];
  });
}
