/** A budget of elementary steps. Counting them, not seconds, makes every search repeatable. */
export class Work {
  left: number;

  constructor(limit: number) {
    this.left = limit;
  }

  /** Takes `steps` from the budget, and tells whether it covered them. */
  spend(steps: number): boolean {
    this.left -= steps;
    return this.left >= 0;
  }

  get isSpent(): boolean {
    return this.left < 0;
  }
}

/** Tells whether the latest of `ties` equally good moves replaces the one chosen so far. */
export type TieBreak = (ties: number) => boolean;

/** Seed 0 keeps the first of equal moves. Any other picks one of them at random. */
export function tieBreak(seed: number): TieBreak {
  if (seed === 0) return () => false;
  const draw = randomBelow(seed);
  return (ties) => draw(ties) === 0;
}

/** Seeded whole numbers below a bound. */
export function randomBelow(seed: number): (bound: number) => number {
  let state = seed | 0;
  return (bound) => Math.floor(scramble(state = (state + 0x9e3779b9) | 0) / 2 ** 32 * bound);
}

/** Mixes 32 bits, by the finaliser of MurmurHash3. */
export function scramble(bits: number): number {
  bits = Math.imul(bits ^ bits >>> 16, 0x85ebca6b);
  bits = Math.imul(bits ^ bits >>> 13, 0xc2b2ae35);
  return (bits ^ bits >>> 16) >>> 0;
}
