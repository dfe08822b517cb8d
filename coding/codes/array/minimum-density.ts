/**
 * RAID-6 codes whose second parity column Q has as few terms as can be: each data column gives Q a
 * permutation of its cells, and all but the first give one cell more.
 */
import { Draft, mod, range } from "../draft.ts";
import type { Family } from "../family.ts";
import { primes, shortenable } from "../sizes.ts";
import { rowParity } from "./lines.ts";

/**
 * Liberation (Plank, 2008). Column j is rotated by j, and adds its extra cell to row j(p - 1)/2.
 *
 * In `liberation:5`, Q[2] = (2,0) + (3,1) + (4,2) + (0,3) + (1,4) + (2,1).
 */
export const liberation: Family = {
  name: "liberation",
  summary: "Liberation: RAID-6 of minimum density, with P rows",
  example: "liberation:7",
  sizes: primes({ leastPrime: 3, extraColumns: 2, parityColumns: 2 }),
  tolerance: () => 2,
  declare: (p, k) =>
    sparseQ(p, k, (r, j) => {
      const hasExtra = j > 0 && r === mod(j * (p - 1) / 2, p);
      return hasExtra ? [mod(r + j, p), mod(r + j - 1, p)] : [mod(r + j, p)];
    }),
};

/**
 * Blaum-Roth (Blaum and Roth, 1999). Column j is rotated by j, and two cells stand in for the row
 * p - 1 that it lacks.
 *
 * In `blaum-roth:5`, Q[3] = (3,0) + (0,1) + (2,1) + (0,2) + (1,3).
 */
export const blaumRoth: Family = {
  name: "blaum-roth",
  summary: "Blaum-Roth: RAID-6 of minimum density, with P - 1 rows",
  example: "blaum-roth:7",
  sizes: primes({ leastPrime: 3, extraColumns: 1, parityColumns: 2 }),
  tolerance: () => 2,
  declare: (p, k) =>
    sparseQ(p - 1, k, (r, j) => {
      return r + j === p - 1 ? [j - 1, mod(j * (p + 1) / 2, p) - 1] : [mod(r + j, p)];
    }),
};

/** For each column, the rows that it gives to Q[0] up to Q[7]. */
const LIBER8TION_ROWS = [
  "0 1 2 3 4 5 6 7",
  "7 3 0 2 67 1 5 4",
  "6 23 4 0 7 3 1 5",
  "2 5 7 6 0 34 4 1",
  "5 6 10 7 2 4 3 0",
  "1 2 3 4 5 6 7 02",
  "3 0 6 5 1 7 45 2",
  "4 7 1 51 3 2 0 6",
];

/**
 * Liber8tion (Plank, 2008): the same density with 8 rows, from a table found by search.
 *
 * In `liber8tion:8,k=2`, Q[4] = (4,0) + (6,1) + (7,1).
 */
export const liber8tion: Family = {
  name: "liber8tion",
  summary: "Liber8tion: RAID-6 of minimum density, with 8 rows",
  example: "liber8tion:8",
  sizes: shortenable(8),
  tolerance: () => 2,
  declare: (w, k) => sparseQ(w, k, (r, j) => Array.from(LIBER8TION_ROWS[j].split(" ")[r], Number)),
};

/** `rowsFor` gives the rows of data column `j` that go into Q[r]. */
function sparseQ(rows: number, k: number, rowsFor: (r: number, j: number) => number[]): Draft {
  const draft = new Draft({ rows, columns: k + 2 });
  rowParity(draft, k);
  for (const r of range(0, rows)) {
    const sum = range(0, k).flatMap((j) => rowsFor(r, j).map((row) => draft.at(row, j)));
    draft.parity(draft.at(r, k + 1), sum);
  }
  return draft;
}
