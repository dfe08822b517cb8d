import type { Command } from "./mechanism.ts";

/** What a simulated disk has done since it was made, or since `resetStats`. */
export interface DiskStats {
  readonly elapsedMs: number;
  /** The time in which it had at least one request. */
  readonly busyMs: number;
  /** Completed requests, and their bytes. */
  readonly reads: number;
  readonly writes: number;
  readonly readBytes: number;
  readonly writtenBytes: number;
  /** Requests that wait or are being served: now, on average over time, and at most. */
  readonly queue: number;
  readonly meanQueue: number;
  readonly maxQueue: number;
}

/** Keeps {@link DiskStats}. */
export class DiskMeter {
  readonly #startMs: number;
  #lastMs: number;
  #queue: number;
  #maxQueue: number;
  #queueMs = 0;
  readonly #totals = { busyMs: 0, reads: 0, writes: 0, readBytes: 0, writtenBytes: 0 };

  constructor(nowMs: number, queue = 0) {
    this.#startMs = this.#lastMs = nowMs;
    this.#queue = this.#maxQueue = queue;
  }

  arrive(nowMs: number): void {
    this.#advance(nowMs);
    this.#maxQueue = Math.max(this.#maxQueue, ++this.#queue);
  }

  leave(nowMs: number, { isWrite, bytes }: Command): void {
    this.#advance(nowMs);
    this.#queue--;
    if (isWrite) {
      this.#totals.writes++;
      this.#totals.writtenBytes += bytes;
    } else {
      this.#totals.reads++;
      this.#totals.readBytes += bytes;
    }
  }

  read(nowMs: number): DiskStats {
    this.#advance(nowMs);
    const elapsedMs = nowMs - this.#startMs;
    const meanQueue = elapsedMs > 0 ? this.#queueMs / elapsedMs : 0;
    return { elapsedMs, ...this.#totals, queue: this.#queue, meanQueue, maxQueue: this.#maxQueue };
  }

  #advance(nowMs: number): void {
    if (this.#queue > 0) this.#totals.busyMs += nowMs - this.#lastMs;
    this.#queueMs += this.#queue * (nowMs - this.#lastMs);
    this.#lastMs = nowMs;
  }
}
