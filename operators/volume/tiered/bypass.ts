import type { Request } from "../request.ts";

const STREAMS = 8;
const WINDOW = 256;
const MAX_TURNED_AWAY = 16_384;

/** Tells from the latest writes whether one is part of a long run, and whether the mirrors thrash. */
export class Bypass {
  /** By the block after its end: the length of each of the latest runs. */
  readonly #runs = new Map<number, number>();
  /** For each of the latest writes: 1 if promoting it would cost a demotion. */
  readonly #forced = new Uint8Array(WINDOW);
  #forcedCount = 0;
  #writes = 0;
  /** The units that thrashing last kept out of the mirrors, oldest first. */
  readonly #turnedAway = new Set<number>();
  readonly #threshold: number;
  /** Whether the write just noted is to stay out of the mirrors. */
  isThrashing = false;

  /** Thrashing is when more than `threshold` of the latest writes would have cost a demotion. */
  constructor(threshold: number) {
    this.#threshold = threshold;
  }

  /** `forced` is a unit that cannot be promoted without a demotion, if the write has one. */
  note({ block, blocks }: Request, forced: number | undefined, mirroredSlots: number): void {
    const forcesDemotion = forced !== undefined;
    const length = (this.#runs.get(block) ?? 0) + blocks;
    this.#runs.delete(block);
    this.#runs.set(block + blocks, length);
    if (this.#runs.size > STREAMS) this.#runs.delete(this.#runs.keys().next().value!);
    const at = this.#writes++ % WINDOW;
    this.#forcedCount += Number(forcesDemotion) - this.#forced[at];
    this.#forced[at] = Number(forcesDemotion);
    // A unit that comes back soon is let in, or the mirrors would never follow a new load.
    const away = this.#turnedAway;
    this.isThrashing = forcesDemotion && this.forcedShare > this.#threshold && !away.delete(forced);
    if (this.isThrashing) away.add(forced!);
    if (away.size > Math.min(MAX_TURNED_AWAY, mirroredSlots / 2)) {
      away.delete(away.keys().next().value!);
    }
  }

  /** The blocks of the run that a write has just extended. */
  runOf({ block, blocks }: Request): number {
    return this.#runs.get(block + blocks) ?? blocks;
  }

  /** The share of the latest writes that would have cost a demotion. */
  get forcedShare(): number {
    return this.#forcedCount / WINDOW;
  }
}
