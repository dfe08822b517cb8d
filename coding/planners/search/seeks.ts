import { Place } from "../tracks.ts";
import type { Work } from "./work.ts";

/** Keeps count of runs and gaps as single cells come and go, so that a move is cheap to try. */
export class Seeks {
  reads = 0;
  /** How many gaps there are of each length that is short enough to fill. */
  readonly #gaps: Int32Array;
  readonly #places: Uint8Array;
  readonly #work: Work;

  /** Takes over `places`, and counts what is read there in one pass. */
  constructor(places: Uint8Array, longestGap: number, work: Work) {
    this.#places = places;
    this.#gaps = new Int32Array(longestGap + 1);
    this.#work = work;
    let gap = Infinity;
    for (const place of places) {
      if (place === Place.read) {
        this.reads++;
        if (gap <= longestGap) this.#gaps[gap]++;
        gap = 0;
      } else gap = place === Place.skipped ? gap + 1 : Infinity;
    }
  }

  /** Reads each of these places if it was skipped, and skips it if it was read. */
  flip(flipped: readonly number[]): void {
    const places = this.#places;
    const gaps = this.#gaps;
    let steps = 0;
    for (const place of flipped) {
      const sign = places[place] === Place.read ? -1 : 1;
      places[place] = sign > 0 ? Place.read : Place.skipped;
      let before = 0;
      let after = 0;
      while (before < gaps.length && places[place - before - 1] === Place.skipped) before++;
      while (after < gaps.length && places[place + after + 1] === Place.skipped) after++;
      const isReadBefore = before < gaps.length && places[place - before - 1] === Place.read;
      const isReadAfter = after < gaps.length && places[place + after + 1] === Place.read;
      if (isReadBefore) gaps[before] += sign;
      if (isReadAfter) gaps[after] += sign;
      const whole = before + 1 + after;
      if (isReadBefore && isReadAfter && whole < gaps.length) gaps[whole] -= sign;
      this.reads += sign;
      steps += whole;
    }
    this.#work.spend(steps);
  }

  /** The seeks that remain once up to `spare` cells have gone into filling gaps. */
  afterFilling(spare: number): number {
    // Two reads side by side leave a gap of no length, and the second of them needs no seek.
    let seeks = this.reads - this.#gaps[0];
    let length = 1;
    for (; length <= spare && length < this.#gaps.length; length++) {
      const filled = Math.min(this.#gaps[length], Math.floor(spare / length));
      seeks -= filled;
      spare -= filled * length;
    }
    this.#work.spend(length);
    return seeks;
  }
}
