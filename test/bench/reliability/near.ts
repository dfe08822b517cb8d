import { expect } from "vitest";
import type { Estimate } from "../../../bench/reliability/estimate.ts";

/** Agreement to the digits that a source prints: four, unless another share is given. */
export function expectNear(actual: number, expected: number, share = 5e-4): void {
  expect(Math.abs(actual / expected - 1), `${actual} against ${expected}`).toBeLessThan(share);
}

/** Within four standard errors, by an interval that is narrow enough to mean something. */
export function expectCovers(estimate: Estimate | null | undefined, value: number): void {
  const { mean, low, high } = estimate!;
  expect(Math.abs(mean - value), `${mean} against ${value}`).toBeLessThan(high - low);
  expect(high - low).toBeLessThan(0.35 * value);
}
