const PAGE_BYTES = 65_536;

/**
 * The one memory of a WebAssembly kernel. Calls are synchronous and keep nothing in it, so all
 * share it, and it grows only to what the most demanding of them needs.
 */
export class Workspace {
  readonly memory: WebAssembly.Memory = new WebAssembly.Memory({ initial: 1 });
  #heap = new Uint8Array(this.memory.buffer);

  /** A view of at least `bytes` bytes from address 0, valid until the next call. */
  reserve(bytes: number): Uint8Array {
    if (bytes > this.#heap.length) {
      this.memory.grow(Math.ceil((bytes - this.#heap.length) / PAGE_BYTES));
      this.#heap = new Uint8Array(this.memory.buffer);
    }
    return this.#heap;
  }
}
