/** A slow, plain model of codes that shares nothing with the engine. */
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import type { Code } from "../../coding/code.ts";
import type { Codec } from "../../coding/codec.ts";

/** The product in GF(2^8), by shifts. */
export function product(a: number, b: number): number {
  let result = 0;
  for (; b > 0; b >>= 1, a = a & 0x80 ? (a << 1) ^ 0x11d : a << 1) if (b & 1) result ^= a;
  return result;
}

/** For each stored cell, how much of each data cell it holds. */
export function generatorOf(code: Code): Uint8Array[] {
  const vectors = Array.from(
    { length: code.rows * code.columns + code.temporaries },
    () => new Uint8Array(code.dataCells.length),
  );
  code.dataCells.forEach((cell, index) => vectors[cell][index] = 1);
  for (const { target, terms } of code.equations) {
    for (const { cell, coefficient } of terms) {
      vectors[cell].forEach((share, i) => vectors[target][i] ^= product(share, coefficient));
    }
  }
  return vectors.slice(0, code.rows * code.columns);
}

/** The rank of some vectors, by Gaussian elimination without division. */
export function rankOf(vectors: readonly Uint8Array[]): number {
  const basis: { lead: number; vector: Uint8Array }[] = [];
  for (let vector of vectors) {
    for (const { lead, vector: other } of basis) {
      const share = vector[lead];
      if (share) vector = vector.map((x, i) => product(x, other[lead]) ^ product(other[i], share));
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
  return Array.from({ length: count }, (_, last) => last)
    .flatMap((last) => subsets(last, size - 1).map((rest) => [...rest, last]));
}

/** Bytes that look random, and are the same for the same seed. */
export function noise(length: number, seed: number): Uint8Array {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return Uint8Array.from({ length }, () => {
    state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 0x297a2d39;
    return state >>> 24;
  });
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
