import { lostRanges, mergeRanges, type Range } from "../../operators/volume/losses.ts";
import type { Patch } from "../../operators/volume/patch.ts";

/** More ranges than this are counted, and not listed. */
const MAX_RANGES = 100_000;

/** What was wrong on one member. */
export interface VolumeDamage {
  readonly position: number;
  /** Blocks that failed their checksum, could not be read, or disagreed with their stripe. */
  readonly blocks: number;
  /** Bad copies of pages, labels and markers. */
  readonly metadata: number;
}

/** Sums up what sweeps have met. */
export class Findings {
  lostBytes = 0;
  /** The blocks that were restored, and those read for that or for a check. */
  restoredBlocks = 0;
  readBlocks = 0;
  #lost: Range[] = [];
  readonly #damage = new Map<number, { blocks: number; metadata: number }>();
  readonly #blockBytes: number;

  constructor(blockBytes: number) {
    this.#blockBytes = blockBytes;
  }

  get lost(): Range[] {
    return this.#lost = mergeRanges(this.#lost);
  }

  get damage(): VolumeDamage[] {
    return [...this.#damage].map(([position, counts]) => ({ position, ...counts }))
      .sort((a, b) => a.position - b.position);
  }

  /** A cell that was decoded counts as restored only if its member `isKept`. */
  add({ bands }: Patch, isKept: (member: number) => boolean): void {
    for (const { stripe, states, count } of bands) {
      states.forEach((state, cell) => {
        if (state === "held") this.readBlocks += count;
        const isDecoded = state === "restored" || state === "mended";
        if (isDecoded && isKept(stripe.memberOf(cell))) this.restoredBlocks += count;
        if (state === "damaged" || state === "mended") {
          this.note(stripe.memberOf(cell), "blocks", count);
        }
      });
    }
    this.addLost(lostRanges(bands, this.#blockBytes));
  }

  addLost(ranges: readonly Range[]): void {
    for (const range of ranges) {
      this.lostBytes += range.length;
      if (this.#lost.length < MAX_RANGES) this.#lost.push(range);
    }
  }

  note(member: number, what: "blocks" | "metadata", count: number): void {
    const counts = this.#damage.get(member) ?? { blocks: 0, metadata: 0 };
    counts[what] += count;
    this.#damage.set(member, counts);
  }
}
