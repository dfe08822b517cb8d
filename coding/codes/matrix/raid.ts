/** The codes of classic RAID (Patterson, Gibson and Katz, 1988). P+Q is as in Linux. */
import { MAX_COLUMNS } from "../../code.ts";
import { power } from "../../field.ts";
import type { Family } from "../family.ts";
import { clamp, counts, dataPlusParity } from "../sizes.ts";
import { matrixCode } from "./matrix.ts";

/** Every column is a copy of the first. `mirror:1` is that column alone, and survives nothing. */
export const mirror: Family = {
  name: "mirror",
  summary: "RAID-1: N copies of the data",
  example: "mirror:3",
  sizes: counts("N", `1 <= N <= ${MAX_COLUMNS}`, (n) => [clamp(n, 1, MAX_COLUMNS)]),
  tolerance: (n) => n - 1,
  declare: (n) => matrixCode(1, n - 1, () => 1),
};

/** All the columns add up to zero. In `xor:3+1`, P = d0 + d1 + d2. */
export const xor: Family = {
  name: "xor",
  summary: "RAID-4 and RAID-5: one column that is the XOR of the others",
  example: "xor:4+1",
  sizes: dataPlusParity(1, 1),
  tolerance: () => 1,
  declare: (k) => matrixCode(k, 1, () => 1),
};

/** Q weighs each column by its own power of 2. In `pq:3+2`, Q = d0 + 2 d1 + 4 d2. */
export const pq: Family = {
  name: "pq",
  summary: "RAID-6 as in Linux: an XOR column P and a Reed-Solomon column Q",
  example: "pq:6+2",
  sizes: dataPlusParity(2, 2),
  tolerance: () => 2,
  declare: (k) => matrixCode(k, 2, (t, j) => power(2, t * j)),
};
