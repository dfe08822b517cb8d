const PAGE_BYTES = 16 * 1024;

/** A run of bytes with no end, all zeros at first. Only pages that were written take memory. */
export class SparseBytes {
  #pages = new Map<number, { readonly bytes: Uint8Array; readonly owner: symbol }>();
  /** A page with another owner may be shared with a clone, so it is copied before it changes. */
  #owner = Symbol();

  read(offset: number, into: Uint8Array): void {
    for (let done = 0; done < into.length;) {
      const start = (offset + done) % PAGE_BYTES;
      const bytes = Math.min(PAGE_BYTES - start, into.length - done);
      const page = this.#pages.get(Math.floor((offset + done) / PAGE_BYTES));
      if (page) into.set(page.bytes.subarray(start, start + bytes), done);
      else into.fill(0, done, done + bytes);
      done += bytes;
    }
  }

  write(offset: number, from: Uint8Array): void {
    for (let done = 0; done < from.length;) {
      const start = (offset + done) % PAGE_BYTES;
      const bytes = Math.min(PAGE_BYTES - start, from.length - done);
      const part = bytes === from.length ? from : from.subarray(done, done + bytes);
      this.#writable(Math.floor((offset + done) / PAGE_BYTES)).set(part, start);
      done += bytes;
    }
  }

  zero(offset: number, bytes: number): void {
    const first = Math.floor(offset / PAGE_BYTES);
    const count = Math.ceil((offset + bytes) / PAGE_BYTES) - first;
    const indices = count > this.#pages.size
      ? [...this.#pages.keys()]
      : Array.from({ length: count }, (_, index) => first + index);
    for (const index of indices) {
      const start = Math.max(offset - index * PAGE_BYTES, 0);
      const end = Math.min(offset + bytes - index * PAGE_BYTES, PAGE_BYTES);
      if (end - start === PAGE_BYTES) this.#pages.delete(index);
      else if (start < end && this.#pages.has(index)) this.#writable(index).fill(0, start, end);
    }
  }

  /** A copy of a range. */
  copy(offset: number, bytes: number): Uint8Array {
    const copy = new Uint8Array(bytes);
    this.read(offset, copy);
    return copy;
  }

  clone(): SparseBytes {
    const clone = new SparseBytes();
    clone.#pages = new Map(this.#pages);
    this.#owner = Symbol();
    return clone;
  }

  #writable(index: number): Uint8Array {
    const page = this.#pages.get(index);
    if (page?.owner === this.#owner) return page.bytes;
    const bytes = page?.bytes.slice() ?? new Uint8Array(PAGE_BYTES);
    this.#pages.set(index, { bytes, owner: this.#owner });
    return bytes;
  }
}
