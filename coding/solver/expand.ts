import type { Equation } from "../code.ts";
import { multiply } from "../field.ts";

/**
 * Gives each target as a sum of the `sources` alone: one coefficient for each of them, in order.
 * Any other cell counts as zero, and a target that comes to zero is left out.
 */
export function expand(
  steps: readonly Equation[],
  sources: readonly number[],
): Map<number, Uint8Array> {
  const placeOf = new Map(sources.map((cell, place) => [cell, place]));
  const vectorOf = new Map<number, Uint8Array>();
  const vector = new Uint8Array(sources.length);
  for (const { target, terms } of steps) {
    vector.fill(0);
    for (const { cell, coefficient } of terms) {
      const place = placeOf.get(cell);
      const earlier = vectorOf.get(cell);
      if (place !== undefined) vector[place] ^= coefficient;
      else if (earlier) addScaled(vector, earlier, coefficient);
    }
    if (!isZero(vector)) vectorOf.set(target, vector.slice());
  }
  return vectorOf;
}

function addScaled(sum: Uint8Array, vector: Uint8Array, factor: number): void {
  for (let i = 0; i < sum.length; i++) {
    sum[i] ^= factor === 1 ? vector[i] : multiply(vector[i], factor);
  }
}

function isZero(vector: Uint8Array): boolean {
  for (let i = 0; i < vector.length; i++) if (vector[i] !== 0) return false;
  return true;
}
