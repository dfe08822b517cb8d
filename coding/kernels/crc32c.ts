/** CRC-32C (Castagnoli) by table: the definition that the fast kernels must match. */

/** Bit-reflected, so the highest bit stands for x^0. */
const POLYNOMIAL = 0x82f63b78;

const table = Int32Array.from({ length: 256 }, (_, remainder) => {
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (POLYNOMIAL & -(remainder & 1));
  return remainder;
});

/** The checksum of `bytes`, continued from the checksum `previous` of what came before them. */
export function crc32c(bytes: Uint8Array, previous = 0): number {
  let state = ~previous;
  for (let at = 0; at < bytes.length; at++) {
    state = table[(state ^ bytes[at]) & 0xff] ^ (state >>> 8);
  }
  return ~state >>> 0;
}
