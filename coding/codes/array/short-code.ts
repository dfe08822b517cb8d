import { Draft, mod, range } from "../draft.ts";
import type { Family } from "../family.ts";
import { primes } from "../sizes.ts";

/**
 * Short Code (Fu, Shu, Luo, Shen and Hu, 2016). A horizontal parity covers p - 2 consecutive data
 * cells, one fewer than a row, so each misses a different column. The diagonals wrap modulo p - 1,
 * and their parity lies along the bottom row.
 *
 * In `short-code:7`, (1,6) = (0,5) + (1,0) + (1,1) + (1,2) + (1,3), and
 * (5,1) = (0,0) + (1,5) + (2,4) + (3,3) + (4,2).
 */
export const shortCode: Family = {
  name: "short-code",
  summary: "Short Code: short horizontal chains, for degraded reads and partial writes",
  example: "short-code:7",
  sizes: primes({ leastPrime: 5, extraColumns: 0, parityColumns: 2, droppable: 0 }),
  tolerance: () => 2,
  declare(p) {
    const draft = new Draft({ rows: p - 1, columns: p });
    const data = range(0, p - 2).flatMap((row) => draft.row(row, p - 1));
    for (const i of range(0, p - 1)) {
      draft.parity(draft.at(i, p - 1), data.slice(i * (p - 2), (i + 1) * (p - 2)));
    }
    for (const i of range(0, p - 1)) {
      const line = range(0, p - 2).map((row) => draft.at(row, mod(p - 2 + i - row, p - 1)));
      draft.parity(draft.at(p - 2, i), line);
    }
    return draft;
  },
};
