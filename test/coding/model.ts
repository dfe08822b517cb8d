/** A slow, plain model of codes that shares nothing with the engine. */
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import type { Code } from "../../coding/code.ts";
import type { Codec } from "../../coding/codec.ts";

/** Each product in GF(2^8), at `a << 8 | b`, by shifts. */
const PRODUCTS = new Uint8Array(65_536);
for (let at = 0; at < PRODUCTS.length; at++) {
  for (let a = at >> 8, b = at & 255; b > 0; b >>= 1, a = a & 0x80 ? (a << 1) ^ 0x11d : a << 1) {
    if (b & 1) PRODUCTS[at] ^= a;
  }
}

/** Makes `vector` itself times `own`, plus `other` times `share`. */
function mix(vector: Uint8Array, own: number, other: Uint8Array, share: number): void {
  for (let i = 0; i < vector.length; i++) {
    vector[i] = PRODUCTS[own << 8 | vector[i]] ^ PRODUCTS[share << 8 | other[i]];
  }
}

/** The numbers below `count`. */
export function range(count: number): number[] {
  return [...Array(count).keys()];
}

export function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

export function mean(numbers: readonly number[]): number {
  return sum(numbers) / numbers.length;
}

/** For each stored cell, how much of each data cell it holds. */
export function generatorOf(code: Code): Uint8Array[] {
  const vectors = Array.from(
    { length: code.rows * code.columns + code.temporaries },
    () => new Uint8Array(code.dataCells.length),
  );
  code.dataCells.forEach((cell, index) => vectors[cell][index] = 1);
  for (const { target, terms } of code.equations) {
    for (const { cell, coefficient } of terms) mix(vectors[target], 1, vectors[cell], coefficient);
  }
  return vectors.slice(0, code.rows * code.columns);
}

/** The rank of some vectors, by Gaussian elimination without division. */
export function rankOf(vectors: readonly Uint8Array[]): number {
  const basis: { lead: number; vector: Uint8Array }[] = [];
  for (const given of vectors) {
    const vector = given.slice();
    for (const { lead, vector: other } of basis) {
      if (vector[lead]) mix(vector, other[lead], other, vector[lead]);
    }
    const lead = vector.findIndex((x) => x !== 0);
    if (lead >= 0) basis.push({ lead, vector });
  }
  return basis.length;
}

/** Says whether the surviving parity has full rank on the lost data. */
export function rankTest(code: Code): (lostCells: readonly number[]) => boolean {
  const generator = generatorOf(code);
  const parity = generator.map((_, cell) => cell).filter((cell) => !code.dataCells.includes(cell));
  return (lostCells) => {
    const lost = lostCells.map((cell) => code.dataCells.indexOf(cell)).filter((i) => i >= 0);
    const survivors = parity.filter((cell) => !lostCells.includes(cell));
    const vectors = survivors.map((cell) => Uint8Array.from(lost, (i) => generator[cell][i]));
    return rankOf(vectors) === lost.length;
  };
}

/** Every way to choose `size` of the numbers below `count`. */
export function subsets(count: number, size: number): number[][] {
  if (size === 0) return [[]];
  return range(count)
    .flatMap((last) => subsets(last, size - 1).map((rest) => [...rest, last]));
}

/** Bytes that look random, and are the same for the same seed. */
export function noise(length: number, seed = 1): Uint8Array {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; at++) {
    state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 0x297a2d39;
    bytes[at] = state >>> 24;
  }
  return bytes;
}

/** An encoded stripe of noise. */
export function stripeOf(codec: Codec, cellBytes: number): Uint8Array[] {
  const columns = codec.allocate(cellBytes);
  columns.forEach((column, index) => column.set(noise(column.length, index)));
  codec.encode(columns);
  return columns;
}

/** A copy of a stripe. */
export function copyOf(columns: readonly Uint8Array[]): Uint8Array[] {
  return columns.map((column) => column.slice());
}

/** Whether two stripes hold the same bytes. */
export function same(a: readonly Uint8Array[], b: readonly Uint8Array[]): boolean {
  return a.length === b.length && a.every((column, i) => Buffer.compare(column, b[i]) === 0);
}

/** The JSON in a file of test/vectors. */
export function vectors<T>(name: string): T {
  return JSON.parse(readFileSync(new URL(`../vectors/${name}.json`, import.meta.url), "utf8"));
}

/** The places of some cells as text, such as `0,1 2,3`, in a fixed order. */
export function placesOf(code: Code, cells: readonly number[]): string {
  return cells.map((cell) => `${cell % code.rows},${Math.floor(cell / code.rows)}`).sort().join(
    " ",
  );
}

/** The tagged error that a call throws. */
export function failureOf(call: () => unknown): { _tag: string; message: string } {
  try {
    call();
  } catch (error) {
    return error as { _tag: string; message: string };
  }
  throw new Error("The call did not throw");
}
