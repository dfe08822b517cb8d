import { Draft, groupsOf, range, times } from "../draft.ts";
import type { Family } from "../family.ts";
import { cauchy } from "../matrix/matrix.ts";
import { dataPlusParity } from "../sizes.ts";

/**
 * Piggybacked Reed-Solomon, as in Hitchhiker-XOR (Rashmi and others, 2014). Each of two rows is an
 * `rs` stripe, and each lower parity but the first also carries the XOR of one group of upper data
 * cells. Once the lower row is decoded that XOR shows, and repairs its group. With M = 2 only the
 * first half of the data is carried, since one group of all of it would save nothing.
 *
 * In `hitchhiker:10+4` the groups are 0-2, 3-5 and 6-9, and column 0 takes 13 cells instead of 20.
 */
export const hitchhiker: Family = {
  name: "hitchhiker",
  summary: "Hitchhiker: Reed-Solomon with piggybacks, so that a data column needs fewer reads",
  example: "hitchhiker:10+4",
  sizes: dataPlusParity(2),
  tolerance: (_k, m) => m,
  declare(k, m) {
    const draft = new Draft({ rows: 2, columns: k + m });
    const weight = cauchy(k);
    const carried = [[], ...groupsOf(k, Math.max(2, m - 1))];
    for (const t of range(0, m)) {
      const weighed = (row: number) =>
        draft.row(row, k).map((cell, j) => times(weight(t, j), cell));
      draft.parity(draft.at(0, k + t), weighed(0));
      draft.parity(draft.at(1, k + t), [...weighed(1), ...carried[t].map((j) => draft.at(0, j))]);
    }
    return draft;
  },
};
