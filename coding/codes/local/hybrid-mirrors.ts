/** Codes that take the space of a mirror and survive more (see Thomasian, 2023, section 24). */
import { Draft, range } from "../draft.ts";
import type { Family } from "../family.ts";
import { evenColumns } from "../sizes.ts";

/**
 * LSI RAID (Wilner, 2001): a ring in which each data column is followed by its XOR with the next.
 * Only a data column together with both its neighbours is a fatal three.
 *
 * `lsi:8` is A, A+B, B, B+C, C, C+D, D, D+A.
 */
export const lsi: Family = {
  name: "lsi",
  summary: "LSI: a ring of data and XORs of neighbours, in the space of a mirror",
  example: "lsi:8",
  sizes: evenColumns(6),
  tolerance: () => 2,
  declare(n) {
    const draft = new Draft({ rows: 1, columns: n });
    for (const i of range(0, n / 2)) draft.parity(2 * i + 1, [2 * i, (2 * i + 2) % n]);
    return draft;
  },
};

/**
 * SSPiRAL (Amer, Schwarz, Pâris and Long, 2008): each parity is the XOR of three data columns in
 * a ring, so each data column is in three of them.
 *
 * `sspiral:8` is A, B, C, D, A+B+C, B+C+D, C+D+A, D+A+B.
 */
export const sspiral: Family = {
  name: "sspiral",
  summary: "SSPiRAL: data and XORs of three, in the space of a mirror",
  example: "sspiral:8",
  sizes: evenColumns(8),
  tolerance: () => 3,
  declare(n) {
    const k = n / 2;
    const draft = new Draft({ rows: 1, columns: n });
    for (const i of range(0, k)) draft.parity(k + i, range(i, i + 3).map((j) => j % k));
    return draft;
  },
};
