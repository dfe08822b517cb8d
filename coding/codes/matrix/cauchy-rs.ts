import { Draft, range } from "../draft.ts";
import type { Family, Sizes } from "../family.ts";
import { clamp } from "../sizes.ts";
import { multiplyIn } from "../small-field.ts";

const MAX_BITS = 8;
/** Decoding solves for w times M cells, in time that grows with the cube of that. */
const MAX_PARITY_COLUMNS = 32;

const sizes: Sizes = {
  syntax: "K+M[,w=W]",
  rule: `K >= 1, 1 <= M <= ${MAX_PARITY_COLUMNS}, W <= ${MAX_BITS} and K + M <= 2^W`,
  read: (text) =>
    /^(\d+)\+(\d+)(?:,w=(\d+))?$/.exec(text)?.slice(1).map((digits) => Number(digits ?? MAX_BITS)),
  spell: ([k, m, w]) => w === MAX_BITS ? `${k}+${m}` : `${k}+${m},w=${w}`,
  nearest(size) {
    const m = clamp(size[1], 1, MAX_PARITY_COLUMNS);
    const k = clamp(size[0], 1, 2 ** MAX_BITS - m);
    return [[k, m, clamp(size[2], Math.ceil(Math.log2(k + m)), MAX_BITS)]];
  },
};

/**
 * Cauchy Reed-Solomon (Blömer and others, 1995), thinned as by Plank and Xu (2006). A column has a
 * row for each bit of an element of GF(2^w), so that each multiplication becomes XORs of cells.
 *
 * With w = 2, times 2 takes the cells (a, b) to (b, a + b).
 */
export const cauchyRs: Family = {
  name: "cauchy-rs",
  summary: "Cauchy Reed-Solomon as a bit matrix: any K columns will do, with XORs alone",
  example: "cauchy-rs:6+3,w=4",
  sizes,
  tolerance: (_k, m) => m,
  declare(k, m, w) {
    const draft = new Draft({ rows: w, columns: k + m });
    thinMatrix(k, m, w).forEach((elements, t) => {
      for (const row of range(0, w)) {
        const sum = elements.flatMap((element, j) =>
          draft.column(j).filter((_, bit) => (multiplyIn(w, element, 1 << bit) >> row) & 1)
        );
        draft.parity(draft.at(row, k + t), sum);
      }
    });
    return draft;
  },
};

/** Scales 1 / (t xor (m + j)) so that row 0 is all ones, then each row to the fewest XORs. */
function thinMatrix(k: number, m: number, w: number): number[][] {
  const elements = range(0, 2 ** w);
  const inverses = elements.map((a) => elements.findIndex((b) => multiplyIn(w, a, b) === 1));
  const ones = elements.map((a) =>
    range(0, w).map((bit) => multiplyIn(w, a, 1 << bit).toString(2)).join("").split("1").length - 1
  );
  const weigh = (row: number[]) => row.reduce((total, element) => total + ones[element], 0);
  return range(0, m).map((t) => {
    const row = range(m, m + k).map((y) => multiplyIn(w, y, inverses[t ^ y]));
    return row.map((divisor) => row.map((element) => multiplyIn(w, element, inverses[divisor])))
      .reduce((best, scaled) => weigh(scaled) < weigh(best) ? scaled : best, row);
  });
}
