import type { Family } from "../family.ts";
import { dataPlusParity } from "../sizes.ts";
import { cauchy, matrixCode } from "./matrix.ts";

/**
 * Reed-Solomon (Reed and Solomon, 1960) with the Cauchy matrix of ISA-L: parity t weighs data
 * column j by 1 / ((k + t) xor j). Any k columns give back the rest.
 *
 * In `rs:2+2`, the parity columns are d0/2 + d1/3 and d0/3 + d1/2.
 */
export const rs: Family = {
  name: "rs",
  summary: "Reed-Solomon with ISA-L's Cauchy matrix: any K columns give back the data",
  example: "rs:10+4",
  sizes: dataPlusParity(1),
  tolerance: (_k, m) => m,
  declare: (k, m) => matrixCode(k, m, cauchy(k)),
};
