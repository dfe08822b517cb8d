import { Draft, mod, range } from "../draft.ts";
import type { Family } from "../family.ts";
import { primes } from "../sizes.ts";

const sizes = primes({ leastPrime: 3, extraColumns: 0, parityColumns: 2, droppable: 0 });

/**
 * X-Code (Xu and Bruck, 1999). The stripe is square, with a row of parity for each slope at the
 * bottom, so all columns are alike and each data cell is in exactly two equations.
 *
 * In `x-code:5`, (3,0) = (0,2) + (1,3) + (2,4) and (4,0) = (0,3) + (1,2) + (2,1).
 */
export const xCode: Family = {
  name: "x-code",
  summary: "X-Code: a square stripe with two rows of diagonal parity, and optimal updates",
  example: "x-code:7",
  sizes,
  tolerance: () => 2,
  declare: (p) => crossedDiagonals(p, (row) => row),
};

/**
 * D-Code (Fu and Shu, 2015): X-Code with the data of each column reordered so that the first row of
 * parity covers runs of consecutive data. Moves within a column cannot change what is survived.
 *
 * In `d-code:7`, (5,1) = (1,3) + (1,4) + (1,5) + (1,6) + (2,0).
 */
export const dCode: Family = {
  name: "d-code",
  summary: "D-Code: X-Code reordered so that consecutive data shares a parity",
  example: "d-code:7",
  sizes,
  tolerance: () => 2,
  declare: (p) => crossedDiagonals(p, (row, column) => mod((p - 3) / 2 * (column - row), p - 2)),
};

function crossedDiagonals(p: number, movedRow: (row: number, column: number) => number): Draft {
  const draft = new Draft({ rows: p, columns: p });
  for (const [parityRow, slope] of [[p - 2, 1], [p - 1, -1]]) {
    for (const i of range(0, p)) {
      const line = range(0, p - 2).map((row) => {
        const column = mod(i + slope * (row + 2), p);
        return draft.at(movedRow(row, column), column);
      });
      draft.parity(draft.at(parityRow, i), line);
    }
  }
  return draft;
}
