import { type Code, columnOf } from "../code.ts";
import { fillGaps, type GapLimits } from "./gaps.ts";
import type { StripeNeed } from "./planner.ts";
import { disksOf } from "./problem.ts";

/** What becomes of a place on a disk. A barred place is lost, held, or outside the window. */
export const Place = { skipped: 0, read: 1, barred: 2 } as const;

/**
 * The disks of a window laid end to end, so that cells which are neighbours on a disk are
 * neighbours here. A barred place stands at both ends and wherever stripes do not touch.
 */
export class Tracks {
  /** A {@link Place} for each cell. It starts with nothing read. */
  readonly places: Uint8Array;
  readonly #code: Code;
  readonly #window: readonly StripeNeed[];
  /** The place of the top cell of each column of each stripe. */
  readonly #tops: readonly number[][];

  constructor(code: Code, window: readonly StripeNeed[]) {
    this.#code = code;
    this.#window = window;
    this.#tops = window.map(() => new Array<number>(code.columns));
    const strips = window.flatMap((need, stripe) =>
      disksOf(code, need).map((disk, column) => ({ disk, offset: need.offset, stripe, column }))
    ).sort((a, b) => a.disk - b.disk || a.offset - b.offset);

    let end = 0;
    for (const [i, { disk, offset, stripe, column }] of strips.entries()) {
      const touches = strips[i - 1]?.disk === disk && strips[i - 1].offset + code.rows === offset;
      this.#tops[stripe][column] = touches ? end : ++end;
      end += code.rows;
    }
    this.places = new Uint8Array(end + 1).fill(Place.barred);
    for (const [stripe, { lost, held }] of window.entries()) {
      for (const top of this.#tops[stripe]) this.places.fill(Place.skipped, top, top + code.rows);
      for (const cell of [...lost, ...held]) this.places[this.placeOf(stripe, cell)] = Place.barred;
    }
  }

  placeOf(stripe: number, cell: number): number {
    return this.#tops[stripe][columnOf(this.#code, cell)] + cell % this.#code.rows;
  }

  /** The rising places that each disk reads, given the cells that each stripe reads. */
  byDisk(reads: readonly (readonly number[])[]): Map<number, number[]> {
    const places = new Map<number, number[]>();
    for (const [stripe, need] of this.#window.entries()) {
      const disks = disksOf(this.#code, need);
      for (const disk of disks) if (!places.has(disk)) places.set(disk, []);
      for (const cell of reads[stripe]) {
        places.get(disks[columnOf(this.#code, cell)])?.push(this.placeOf(stripe, cell));
      }
    }
    for (const list of places.values()) list.sort((a, b) => a - b);
    return places;
  }

  /** Each stripe's reads with the gap fillers among them, in rising order. */
  fill(reads: readonly (readonly number[])[], limits: Omit<GapLimits, "canRead">): number[][] {
    const needed = [...this.byDisk(reads).values()];
    const canRead = (_: number, place: number): boolean => this.places[place] !== Place.barred;
    const isRead = new Uint8Array(this.places.length);
    for (const places of [...needed, ...fillGaps(needed, { ...limits, canRead })]) {
      for (const place of places) isRead[place] = 1;
    }
    const cells = Array.from({ length: this.#code.rows * this.#code.columns }, (_, cell) => cell);
    return reads.map((_, stripe) => cells.filter((cell) => isRead[this.placeOf(stripe, cell)]));
  }
}
