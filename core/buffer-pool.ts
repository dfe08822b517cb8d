import type { Ticket } from "./flow/ticket.ts";

/**
 * Reuses large buffers, since fresh ones cost a page fault every 4 KiB and wait long for the
 * collector. It never makes anyone wait: credit is what bounds the bytes in use.
 */
export class BufferPool {
  readonly #allocate: (bytes: number) => Uint8Array;
  readonly #keepBytes: number;
  readonly #idle = new Map<number, Uint8Array[]>();
  #idleBytes = 0;

  /** Keeps at most `keepBytes` of idle buffers. */
  constructor(allocate: (bytes: number) => Uint8Array, keepBytes: number) {
    this.#allocate = allocate;
    this.#keepBytes = keepBytes;
  }

  /** Lends at least `bytes`, with any content, until `ticket` settles. */
  lease(bytes: number, ticket: Ticket): Uint8Array {
    const size = sizeClass(bytes);
    const reused = this.#idle.get(size)?.pop();
    if (reused) this.#idleBytes -= size;
    const buffer = reused ?? this.#allocate(size);
    ticket.onSettled(() => this.#keep(buffer));
    return buffer;
  }

  #keep(buffer: Uint8Array): void {
    if (this.#idleBytes + buffer.length > this.#keepBytes) {
      // Start afresh, or sizes that are no longer asked for would fill the pool for good.
      this.#idle.clear();
      this.#idleBytes = 0;
    }
    const idle = this.#idle.get(buffer.length) ?? [];
    this.#idle.set(buffer.length, idle);
    idle.push(buffer);
    this.#idleBytes += buffer.length;
  }
}

/** Rounds up by at most an eighth, so that buffers of like size serve each other. */
function sizeClass(bytes: number): number {
  const step = 2 ** Math.max(12, Math.floor(Math.log2(bytes || 1)) - 3);
  return Math.ceil(bytes / step) * step;
}
