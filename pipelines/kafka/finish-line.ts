import type { LivePartition } from "./survey.ts";

/** Where each partition ended when a run began, and who is to get it there. */
export class FinishLine {
  readonly #ends: ReadonlyMap<string, number>;
  readonly #patienceMs: number;
  #lastAdvance: { remaining: number; atMs: number } | undefined;
  /** Set once the rest of the group has stalled. Overlaps are harmless, and waiting is not. */
  readsAll = false;

  constructor(partitions: readonly LivePartition[], patienceMs: number) {
    this.#ends = new Map(partitions.map((it) => [it.log, it.bounds!.end]));
    this.#patienceMs = patienceMs;
  }

  /** How many offsets are left. None for a partition that was made later. */
  remaining({ log }: LivePartition, position: number): number {
    return Math.max(0, (this.#ends.get(log) ?? 0) - position);
  }

  /** Notes how much others have left, and tells whether that has not changed for too long. */
  hasStalled(remaining: number, nowMs: number): boolean {
    if (this.#lastAdvance?.remaining !== remaining) this.#lastAdvance = { remaining, atMs: nowMs };
    return nowMs - this.#lastAdvance.atMs >= this.#patienceMs;
  }
}
