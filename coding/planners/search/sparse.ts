import { multiply } from "../../field.ts";

/** A vector over GF(2^8): its non-zero entries by rising index, each as `index << 8 | value`. */
export type Sparse = readonly number[];

/** Packs one entry of a {@link Sparse}. */
export function entryOf(index: number, value: number): number {
  return index << 8 | value;
}

/** Where an entry stands. */
export function indexOf(entry: number): number {
  return entry >> 8;
}

/** What an entry holds. */
export function valueOf(entry: number): number {
  return entry & 0xff;
}

/** The element at `index`. */
export function valueAt(vector: Sparse, index: number): number {
  for (let low = 0, high = vector.length; low < high;) {
    const middle = (low + high) >> 1;
    const found = indexOf(vector[middle]);
    if (found === index) return valueOf(vector[middle]);
    if (found < index) low = middle + 1;
    else high = middle;
  }
  return 0;
}

/** `a + factor * b`, for a factor other than zero. */
export function addScaled(a: Sparse, b: Sparse, factor: number): Sparse {
  const sum: number[] = [];
  let next = 0;
  for (const entry of b) {
    const index = indexOf(entry);
    while (next < a.length && indexOf(a[next]) < index) sum.push(a[next++]);
    let value = multiply(valueOf(entry), factor);
    if (next < a.length && indexOf(a[next]) === index) value ^= valueOf(a[next++]);
    if (value !== 0) sum.push(entryOf(index, value));
  }
  while (next < a.length) sum.push(a[next++]);
  return sum;
}
