import { range } from "../draft.ts";
import type { Family } from "../family.ts";
import { dataPlusParity } from "../sizes.ts";
import { cauchy, lagrange, matrixCode } from "./matrix.ts";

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

/**
 * Reed-Solomon from a Vandermonde matrix made systematic (Plank and Ding, 2005), which is the
 * default of klauspost/reedsolomon. Column x holds the value at x of the polynomial through the data.
 *
 * In `rs-vandermonde:2+2`, the parity columns are 3 d0 + 2 d1 and 2 d0 + 3 d1.
 */
export const rsVandermonde: Family = {
  name: "rs-vandermonde",
  summary: "Reed-Solomon with the same bytes as the default of klauspost/reedsolomon",
  example: "rs-vandermonde:10+4",
  sizes: dataPlusParity(1),
  tolerance: (_k, m) => m,
  declare(k, m) {
    const points = range(0, k);
    return matrixCode(k, m, (t, j) => lagrange(points, j, k + t));
  },
};
