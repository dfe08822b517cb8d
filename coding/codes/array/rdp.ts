import { Draft, range } from "../draft.ts";
import type { Family } from "../family.ts";
import { primes } from "../sizes.ts";
import { antiDiagonal, diagonal, rowParity } from "./lines.ts";

/**
 * Row-Diagonal Parity (Corbett and others, 2004). The diagonals run through the row parity too, and
 * each misses one column, so two lost columns unravel one cell at a time. The diagonals of `rdp:5`,
 * of which number 4 is not stored:
 *
 *     data     row  diagonal
 *     0 1 2 3   4      0
 *     1 2 3 4   0      1
 *     2 3 4 0   1      2
 *     3 4 0 1   2      3
 */
export const rdp: Family = {
  name: "rdp",
  summary: "Row-Diagonal Parity: two parity columns at the fewest XORs",
  example: "rdp:7",
  sizes: primes({ leastPrime: 3, extraColumns: 1, parityColumns: 2 }),
  tolerance: () => 2,
  declare: (p, k) => rowsAndLines(p, k, [diagonal]),
};

/**
 * RAID Triple Parity (Goel and Corbett, 2012): two RDP arrays of opposite slope that share their
 * data and row parity. In `rtp:5`, (0,6) = (0,0) + (1,1) + (2,2) + (3,3).
 */
export const rtp: Family = {
  name: "rtp",
  summary: "RAID Triple Parity: RDP with a third column along the opposite slope",
  example: "rtp:7",
  sizes: primes({ leastPrime: 3, extraColumns: 2, parityColumns: 3 }),
  tolerance: () => 3,
  declare: (p, k) => rowsAndLines(p, k, [diagonal, antiDiagonal]),
};

/**
 * Symmetric RTP (Goel and Corbett, 2012, section 4). Every row, diagonal and anti-diagonal adds up
 * to zero, so to encode is to rebuild the last three columns. In `rtp-symmetric:5`,
 * (0,0) + (3,2) + (2,3) + (1,4) = 0.
 */
export const rtpSymmetric: Family = {
  name: "rtp-symmetric",
  summary: "RTP in which every row and every diagonal of either slope sums to zero",
  example: "rtp-symmetric:7",
  sizes: primes({ leastPrime: 5, extraColumns: 0, parityColumns: 3 }),
  tolerance: () => 3,
  declare(p, k) {
    const draft = new Draft({ rows: p - 1, columns: p, dropped: range(k, p - 3) });
    for (const row of range(0, p - 1)) draft.check(draft.row(row, p));
    for (const index of range(0, p)) draft.check(diagonal(draft, p, index));
    for (const index of range(0, p)) draft.check(antiDiagonal(draft, p, index));
    draft.solveFor(range(p - 3, p).flatMap((column) => draft.column(column)));
    return draft;
  },
};

function rowsAndLines(p: number, k: number, slopes: readonly (typeof diagonal)[]): Draft {
  const draft = new Draft({ rows: p - 1, columns: p + slopes.length, dropped: range(k, p - 1) });
  rowParity(draft, p - 1);
  slopes.forEach((line, slope) => {
    for (const row of range(0, p - 1)) draft.parity(draft.at(row, p + slope), line(draft, p, row));
  });
  return draft;
}
