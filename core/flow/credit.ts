import { InvalidInput } from "../errors.ts";
import { Queue } from "./queue.ts";
import { type Lender, Ticket } from "./ticket.ts";

/**
 * The bytes that a source may have in flight. RxJS pushes and never waits, so the source waits
 * here instead, and memory stays bounded however slow the sink is.
 */
export class Credit {
  readonly capacityBytes: number;
  /** @internal */
  readonly alone: readonly Lender[] = [this];
  #takenBytes = 0;
  #pinnedBytes = 0;
  readonly #waiting = new Queue<{ bytes: number; grant(ticket: Ticket): void }>();
  readonly #flushers = new Set<() => void>();

  constructor(capacityBytes: number) {
    if (!Number.isSafeInteger(capacityBytes) || capacityBytes < 1) {
      throw new InvalidInput(`Credit must be a positive number of bytes, got ${capacityBytes}`);
    }
    this.capacityBytes = capacityBytes;
  }

  get takenBytes(): number {
    return this.#takenBytes;
  }

  /**
   * Gives a ticket worth `bytes`, in order of asking, and without a promise if there is room.
   * An item larger than the capacity is let through alone.
   *
   * @internal
   */
  take(bytes: number): Ticket | Promise<Ticket> {
    if (!(bytes >= 0)) throw new InvalidInput(`An item must weigh 0 bytes or more, got ${bytes}`);
    bytes = Math.min(bytes, this.capacityBytes);
    if (this.#waiting.length === 0 && this.#fits(bytes)) return this.#issue(bytes);
    return new Promise((grant) => {
      this.#waiting.push({ bytes, grant });
      this.#relieve();
    });
  }

  /** Resolves once every ticket that was asked for so far has settled. */
  async idle(): Promise<void> {
    (await this.take(this.capacityBytes)).release();
  }

  /** @internal */
  give(bytes: number): void {
    this.#takenBytes -= bytes;
    for (let next; (next = this.#waiting.peek()) && this.#fits(next.bytes);) {
      this.#waiting.shift();
      next.grant(this.#issue(next.bytes));
    }
    this.#relieve();
  }

  /** @internal */
  pin(bytes: number): void {
    this.#pinnedBytes += bytes;
    this.#relieve();
  }

  /** @internal */
  onStarved(flush: () => void): () => void {
    this.#flushers.add(flush);
    this.#relieve();
    return () => this.#flushers.delete(flush);
  }

  #fits(bytes: number): boolean {
    return this.#takenBytes + bytes <= this.capacityBytes;
  }

  #issue(bytes: number): Ticket {
    this.#takenBytes += bytes;
    const ticket = new Ticket();
    ticket.owe(this, bytes);
    return ticket;
  }

  // Merely waiting is no reason to flush: behind a slow sink that would shrink every batch to one.
  #isStarved(): boolean {
    const next = this.#waiting.peek();
    return next !== undefined && this.#pinnedBytes + next.bytes > this.capacityBytes;
  }

  #relieve(): void {
    if (!this.#isStarved()) return;
    // Later, because the caller may be the very operator that has to flush.
    queueMicrotask(() => {
      if (this.#isStarved()) [...this.#flushers].forEach((flush) => flush());
    });
  }
}
