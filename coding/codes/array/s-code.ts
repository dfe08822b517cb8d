import { Draft, mod, range } from "../draft.ts";
import type { Family } from "../family.ts";
import { primes } from "../sizes.ts";
import { antiDiagonal, closeLine, diagonal } from "./lines.ts";

/**
 * S-Code (Huang, Jiang, Zhou, Zhao and Wang, 2014). The lines of both slopes add up to zero, except
 * the two numbered p - 1, and their parity cells lie on an X across the stripe. Column 0 holds only
 * data, and is the one that shortening drops. The parity cells of `s-code:5`:
 *
 *     . D . . A
 *     . . D A .
 *     . . A D .
 *     . A . . D
 */
export const sCode: Family = {
  name: "s-code",
  summary: "S-Code: optimal updates on P or P - 1 columns, with parity on an X",
  example: "s-code:7",
  sizes: primes({ leastPrime: 5, extraColumns: 0, parityColumns: 2, droppable: 1 }),
  tolerance: () => 2,
  declare(p, k) {
    const draft = new Draft({ rows: p - 1, columns: p, dropped: k < p - 2 ? [0] : [] });
    for (const j of range(1, p)) {
      closeLine(draft, draft.at(j - 1, j), diagonal(draft, p, mod(2 * j - 1, p)));
    }
    for (const j of range(1, p)) {
      closeLine(draft, draft.at(p - 1 - j, j), antiDiagonal(draft, p, mod(-2 * j - 1, p)));
    }
    return draft;
  },
};
