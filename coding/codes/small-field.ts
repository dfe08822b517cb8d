/** The polynomials of GF(2^w) by w, as in Jerasure. The last is the engine's own. */
const POLYNOMIALS = [0, 0x3, 0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d];

/** The product of two elements of GF(2^w), for w up to 8. Only for building codes: it is slow. */
export function multiplyIn(w: number, a: number, b: number): number {
  let product = 0;
  for (; b > 0; b >>= 1) {
    if (b & 1) product ^= a;
    a = a >> (w - 1) ? (a << 1) ^ POLYNOMIALS[w] : a << 1;
  }
  return product;
}
