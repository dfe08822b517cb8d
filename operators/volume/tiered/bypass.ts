import type { Request } from "../request.ts";

const STREAMS = 8;
const WINDOW = 256;
/** While thrashing, one write in so many is still promoted, so that the mirrors follow a new load. */
const TRICKLE = 16;

/** Tells from the latest writes whether one is part of a long run, and whether the mirrors thrash. */
export class Bypass {
  /** By the block after its end: the length of each of the latest runs. */
  readonly #runs = new Map<number, number>();
  /** For each of the latest writes: 1 if promoting it would cost a demotion. */
  readonly #forced = new Uint8Array(WINDOW);
  #forcedCount = 0;
  #writes = 0;

  note({ block, blocks }: Request, forcesDemotion: boolean): void {
    const length = (this.#runs.get(block) ?? 0) + blocks;
    this.#runs.delete(block);
    this.#runs.set(block + blocks, length);
    if (this.#runs.size > STREAMS) this.#runs.delete(this.#runs.keys().next().value!);
    const at = this.#writes++ % WINDOW;
    this.#forcedCount += Number(forcesDemotion) - this.#forced[at];
    this.#forced[at] = Number(forcesDemotion);
  }

  /** The blocks of the run that a write has just extended. */
  runOf({ block, blocks }: Request): number {
    return this.#runs.get(block + blocks) ?? blocks;
  }

  /** The share of the latest writes that would have cost a demotion. */
  get forcedShare(): number {
    return this.#forcedCount / WINDOW;
  }

  /** Whether the write just noted should stay out of the mirrors. */
  isThrashing(share: number): boolean {
    const isForced = this.#forced[(this.#writes - 1) % WINDOW] === 1;
    return isForced && this.forcedShare > share && this.#writes % TRICKLE !== 0;
  }
}
