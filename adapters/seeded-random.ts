/** Gives a whole number from 0 up to, but not including, `bound`, which is at most 2^32. */
export type Random = (bound: number) => number;

/** Doty-Humphrey's sfc32 generator: the same seed gives the same numbers on every runtime. */
export function seededRandom(seed: number): Random {
  let [a, b, c, counter] = [0x9e3779b9, seed | 0, (seed / 2 ** 32) | 0, 1];
  const random: Random = (bound) => {
    const word = (a + b + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + word) | 0;
    return Math.floor((word >>> 0) / 2 ** 32 * bound);
  };
  // Neighbouring seeds start alike.
  for (let round = 0; round < 16; round++) random(1);
  return random;
}
