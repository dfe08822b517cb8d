import { seededRandom } from "../../adapters/seeded-random.ts";
import { InvalidInput } from "../../core/errors.ts";

/** Gives a number from 0 up to, but not including, 1. */
export type Draw = () => number;

/** Seeded draws of 53 bits, since a large volume has more than 2^32 blocks. */
export function seededDraw(seed: number): Draw {
  const random = seededRandom(seed);
  return () => (random(2 ** 21) * 2 ** 32 + random(2 ** 32)) / 2 ** 53;
}

/** Refuses an option that is not a finite number from `least` to `most`. */
export function checkNumber(name: string, value: number, least: number, most = Infinity): void {
  if (Number.isFinite(value) && value >= least && value <= most) return;
  const range = most === Infinity ? `at least ${least}` : `from ${least} to ${most}`;
  throw new InvalidInput(`${name} must be ${range}, got ${value}`);
}

/** Refuses an option that is not a whole number of at least `least`. */
export function checkWhole(name: string, value: number, least: number): void {
  if (Number.isSafeInteger(value) && value >= least) return;
  throw new InvalidInput(`${name} must be a whole number of at least ${least}, got ${value}`);
}
