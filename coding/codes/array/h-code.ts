import { Draft, range } from "../draft.ts";
import type { Family } from "../family.ts";
import { primes } from "../sizes.ts";
import { antiDiagonal, closeLine } from "./lines.ts";

/**
 * H-Code (Wu, Wan, He, Cao and Xie, 2011). Row parity has a column of its own. The anti-diagonal
 * parity takes the place of the one anti-diagonal that is not stored, and no row covers it. Column 0
 * holds only data, and is the one that shortening drops.
 *
 * In `h-code:7`, (0,1) = (5,0) + (0,2) + (1,3) + (2,4) + (3,5) + (4,6).
 */
export const hCode: Family = {
  name: "h-code",
  summary: "H-Code: a column of row parity, with anti-diagonal parity spread over the rest",
  example: "h-code:7",
  sizes: primes({ leastPrime: 3, extraColumns: 1, parityColumns: 2, droppable: 1 }),
  tolerance: () => 2,
  declare(p, k) {
    const draft = new Draft({ rows: p - 1, columns: p + 1, dropped: k < p - 1 ? [0] : [] });
    for (const i of range(0, p - 1)) {
      draft.parity(draft.at(i, p), draft.row(i, p).toSpliced(i + 1, 1));
    }
    for (const i of range(0, p - 1)) {
      draft.parity(draft.at(i, i + 1), antiDiagonal(draft, p, p - 2 - i));
    }
    return draft;
  },
};

/**
 * Horizontal-Diagonal Parity (Wu, He, Wu, Wan, Liu, Cao and Xie, 2011). The two kinds of parity lie
 * on the two diagonals of a square stripe, and each row covers its anti-diagonal parity too.
 *
 * In `hdp:7`, (0,5) = (2,0) + (3,1) + (4,2) + (5,3), and (0,0) is the XOR of the rest of row 0.
 */
export const hdp: Family = {
  name: "hdp",
  summary: "HDP: row and anti-diagonal parity spread evenly over P - 1 columns",
  example: "hdp:7",
  sizes: primes({ leastPrime: 5, extraColumns: -1, parityColumns: 2, droppable: 0 }),
  tolerance: () => 2,
  declare(p) {
    const draft = new Draft({ rows: p - 1, columns: p, dropped: [p - 1] });
    for (const i of range(0, p - 1)) {
      closeLine(draft, draft.at(i, p - 2 - i), antiDiagonal(draft, p, 2 * i + 2));
    }
    for (const i of range(0, p - 1)) closeLine(draft, draft.at(i, i), draft.row(i, p - 1));
    return draft;
  },
};
