import { type Hold, Locks, type LockSpan } from "../../core/flow/locks.ts";
import { type Kind, kind } from "../../core/graph/resource.ts";

/** Blocks share a queue in runs of this many, which keeps each queue short. */
const QUEUE_BLOCKS = 1024;

/**
 * Locks on the volume's own blocks. Each request holds its blocks from start to end, so work that
 * moves a block takes the same lock. It must not wait for one that a request holds while that
 * request waits for the work.
 */
export class Addresses {
  readonly #locks = new Locks();

  hold(block: number, blocks: number, mode: "shared" | "exclusive"): Hold {
    return this.#locks.acquire(spansOf(block, blocks), mode);
  }

  /** An exclusive hold, but only if nobody has or awaits any of the blocks. */
  holdIfFree(block: number, blocks: number): Hold | undefined {
    const spans = spansOf(block, blocks);
    return this.#locks.isFree(spans) ? this.#locks.acquire(spans, "exclusive") : undefined;
  }
}

function spansOf(from: number, blocks: number): LockSpan[] {
  const spans: LockSpan[] = [];
  const to = from + blocks;
  for (let key = Math.floor(from / QUEUE_BLOCKS); key * QUEUE_BLOCKS < to; key++) {
    spans.push({ key, from, to });
  }
  return spans;
}

export const addressesKind: Kind<Addresses> = kind("addresses", "holdIfFree");
