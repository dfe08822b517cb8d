/**
 * GF(2^8) with the polynomial x^8 + x^4 + x^3 + x^2 + 1, as in ISA-L and Linux RAID-6.
 * Elements are the numbers 0 to 255, and their sum is `a ^ b`.
 */
import { assert } from "../core/errors.ts";

const POLYNOMIAL = 0x11d;
/** The number of non-zero elements. Each is a power of 2. */
const ORDER = 255;

/** Written out twice, so that a sum of two logarithms needs no remainder. */
const exponentials = new Uint8Array(2 * ORDER);
const logarithms = new Uint8Array(256);
for (let exponent = 0, element = 1; exponent < ORDER; exponent++) {
  exponentials[exponent] = exponentials[exponent + ORDER] = element;
  logarithms[element] = exponent;
  element = element & 0x80 ? (element << 1) ^ POLYNOMIAL : element << 1;
}

/** The product of two elements. */
export function multiply(a: number, b: number): number {
  return a === 0 || b === 0 ? 0 : exponentials[logarithms[a] + logarithms[b]];
}

/** The element that gives `dividend` when multiplied by `divisor`, which must not be zero. */
export function divide(dividend: number, divisor: number): number {
  assert(divisor !== 0, "a divisor is not zero");
  return dividend === 0 ? 0 : exponentials[logarithms[dividend] + ORDER - logarithms[divisor]];
}

/** The element that gives 1 when multiplied by `element`, which must not be zero. */
export function inverse(element: number): number {
  return divide(1, element);
}

/** `base` to an integer power. `power(0, 0)` is 1, and zero has no negative powers. */
export function power(base: number, exponent: number): number {
  if (exponent < 0) return power(inverse(base), -exponent);
  if (base === 0) return exponent === 0 ? 1 : 0;
  return exponentials[(logarithms[base] * (exponent % ORDER)) % ORDER];
}
