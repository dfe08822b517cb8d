import { Draft, mod, range } from "../draft.ts";
import type { Family } from "../family.ts";
import { primes } from "../sizes.ts";

/**
 * P-Code (Jin, Jiang, Feng and Tian, 2009). The top row holds parities 1 to p - 1. Each data cell
 * belongs to a pair of them that adds up to its column plus one, modulo p. The last column holds only
 * data, and is the one that shortening drops. The labels of `p-code:5`:
 *
 *      1    2    3    4   1,4
 *     2,4  3,4  1,2  1,3  2,3
 */
export const pCode: Family = {
  name: "p-code",
  summary: "P-Code: optimal updates with half the rows, each data cell labelled by two parities",
  example: "p-code:7",
  sizes: primes({ leastPrime: 5, extraColumns: 0, parityColumns: 2, droppable: 1 }),
  tolerance: () => 2,
  declare(p, k) {
    const draft = new Draft({ rows: (p - 1) / 2, columns: p, dropped: k < p - 2 ? [p - 1] : [] });
    const sums = range(0, p).map((): number[] => []);
    for (const column of range(0, p)) {
      let row = column === p - 1 ? 0 : 1;
      for (const label of range(1, p)) {
        const partner = mod(column + 1 - label, p);
        if (partner <= label) continue;
        const cell = draft.at(row++, column);
        sums[label].push(cell);
        sums[partner].push(cell);
      }
    }
    for (const label of range(1, p)) draft.parity(draft.at(0, label - 1), sums[label]);
    return draft;
  },
};
