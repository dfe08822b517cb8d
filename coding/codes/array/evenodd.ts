import { Draft, range } from "../draft.ts";
import type { Family } from "../family.ts";
import { primes } from "../sizes.ts";
import { antiDiagonal, diagonal, rowParity } from "./lines.ts";

/**
 * EVENODD (Blaum, Brady, Bruck and Menon, 1995). The diagonals hold only data, and the one that has
 * no cell of its own is added to all the others as the adjuster S. The two parity columns then add
 * up to S, which is where decoding starts.
 *
 * In `evenodd:3`, S = (1,1) + (0,2), (0,4) = S + (0,0) + (1,2) and (1,4) = S + (1,0) + (0,1).
 */
export const evenodd: Family = {
  name: "evenodd",
  summary: "EVENODD: row parity, and diagonal parity with a shared adjuster",
  example: "evenodd:7",
  sizes: primes({ leastPrime: 3, extraColumns: 2, parityColumns: 2 }),
  tolerance: () => 2,
  declare: (p, k) => adjustedLines(p, k, [diagonal]),
};

/**
 * STAR (Huang and Xu, 2005): EVENODD and its mirror image, sharing their data and row parity.
 *
 * In `star:3`, the second adjuster is S2 = (0,1) + (1,2), and (0,5) = S2 + (0,0) + (1,1).
 */
export const star: Family = {
  name: "star",
  summary: "STAR: EVENODD with a third column along the opposite slope",
  example: "star:7",
  sizes: primes({ leastPrime: 3, extraColumns: 3, parityColumns: 3 }),
  tolerance: () => 3,
  declare: (p, k) => adjustedLines(p, k, [diagonal, antiDiagonal]),
};

function adjustedLines(p: number, k: number, slopes: readonly (typeof diagonal)[]): Draft {
  const draft = new Draft({ rows: p - 1, columns: p + 1 + slopes.length, dropped: range(k, p) });
  rowParity(draft, p);
  slopes.forEach((line, slope) => {
    const column = p + 1 + slope;
    const adjuster = draft.temporary(line(draft, p, p - 1));
    for (const row of range(0, p - 1)) {
      draft.parity(draft.at(row, column), [adjuster, ...line(draft, p, row)]);
    }
    draft.check([adjuster, ...draft.column(p), ...draft.column(column)]);
  });
  return draft;
}
