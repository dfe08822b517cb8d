/**
 * Locally repairable codes. The columns are K of data, L local parities and G global parities, in
 * that order. Each local parity covers one run of the data, so a single loss is repaired from its run.
 */
import { MAX_COLUMNS } from "../../code.ts";
import { power } from "../../field.ts";
import { Draft, groupsOf, range, times } from "../draft.ts";
import type { Family } from "../family.ts";
import { cauchy, cauchyWithXor, lagrange } from "../matrix/matrix.ts";
import { clamp, counts } from "../sizes.ts";
import { multiplyIn } from "../small-field.ts";

const sizes = counts("K+L+G", `1 <= L <= K, G >= 1 and K + L + G <= ${MAX_COLUMNS}`, (k, l, g) => {
  const globals = clamp(g, 1, MAX_COLUMNS - 2);
  const locals = clamp(Math.min(l, k), 1, Math.floor((MAX_COLUMNS - globals) / 2));
  return [clamp(k, locals, MAX_COLUMNS - locals - globals), locals, globals];
});

/** The bytes fall into 17 sets of 15 that, with zero, are closed under XOR. */
const NIBBLE_GROUPS = 17;
const NIBBLE_GROUP_SIZE = 15;

/**
 * Azure's LRC (Huang and others, 2012). Local parity is XOR, and the global parities weigh each data
 * column by c and by c squared. No XOR of one group's c equals an XOR of another's, so every loss
 * that any code of this shape could decode is decoded. Larger shapes than that allows take Cauchy
 * weights, which still survive any G + 1 losses.
 *
 * In `lrc:6+2+2`, c is 1, 2, 3 in the first group and 0x10, 0x20, 0x30 in the second.
 */
export const lrc: Family = {
  name: "lrc",
  summary: "Azure's local reconstruction code: L local XOR parities and G global ones",
  example: "lrc:12+2+2",
  sizes,
  tolerance: (_k, _l, g) => g + 1,
  declare(k, l, g) {
    if (g > 2 || l > NIBBLE_GROUPS || k > l * NIBBLE_GROUP_SIZE) {
      return splitFirstParity(k, l, g, cauchyWithXor(k));
    }
    const weights = groupsOf(k, l).flatMap((run, group) =>
      range(1, run.length + 1).map((a) => group === 0 ? a : (a << 4) | multiplyIn(4, a, group - 1))
    );
    return splitFirstParity(k, l, g, (t, j) => power(weights[j], t));
  },
};

/**
 * Pyramid codes (Huang, Chen and Li, 2007): `rs` with its first parity cut into one part a group.
 *
 * In `pyramid:8+2+2`, the two local parities add up to the first parity of `rs:8+3`, and the global
 * ones are its other two.
 */
export const pyramid: Family = {
  name: "pyramid",
  summary: "Pyramid: Reed-Solomon with its first parity split into L local ones",
  example: "pyramid:8+2+2",
  sizes,
  tolerance: (_k, _l, g) => g + 1,
  declare: (k, l, g) => splitFirstParity(k, l, g, cauchy(k)),
};

/**
 * Xorbas (Sathiamoorthy and others, 2013). Data and global parity form a Reed-Solomon code with
 * the checks 2^(ij). Check 0 is a plain XOR, so the local parities add up to the same as the global
 * ones, which thus have a local parity that need not be stored.
 *
 * In `xorbas:10+2+4`, each of the 16 columns is the XOR of 5 others.
 */
export const xorbas: Family = {
  name: "xorbas",
  summary: "Xorbas: Reed-Solomon plus local XORs, so that parity too is repaired locally",
  example: "xorbas:10+2+4",
  sizes,
  tolerance: (_k, _l, g) => g,
  declare(k, l, g) {
    const points = range(k, k + g).map((j) => power(2, j));
    const weigh = (t: number, j: number) => t === 0 ? 1 : lagrange(points, t - 1, power(2, j));
    const draft = splitFirstParity(k, l, g, weigh);
    draft.check(range(k, k + l + g));
    return draft;
  },
};

/** Row 0 of the weights gives the local parities, and rows 1 to `g` the global ones. */
function splitFirstParity(
  k: number,
  l: number,
  g: number,
  weight: (parity: number, data: number) => number,
): Draft {
  const draft = new Draft({ rows: 1, columns: k + l + g });
  const weighed = (t: number, data: number[]) => data.map((j) => times(weight(t, j), j));
  groupsOf(k, l).forEach((run, group) => draft.parity(k + group, weighed(0, run)));
  for (const t of range(0, g)) draft.parity(k + l + t, weighed(t + 1, range(0, k)));
  return draft;
}
