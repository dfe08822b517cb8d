import { assert } from "../../../core/errors.ts";
import type { Table } from "../../../operators/volume/site.ts";
import { PAGE_WORDS } from "../format/geometry.ts";
import type { Pages } from "./pages.ts";

/** A table in pages that stay in memory. */
export class PagedTable implements Table {
  readonly length: number;
  readonly #pages: Pages;
  readonly #firstPage: number;

  constructor(pages: Pages, firstPage: number, length: number) {
    this.#pages = pages;
    this.#firstPage = firstPage;
    this.length = length;
  }

  get(index: number): number {
    return this.#pages.peek(this.#pageOf(index))![index % PAGE_WORDS];
  }

  set(index: number, value: number): void {
    assert(value >>> 0 === value, "a table holds unsigned 32-bit numbers");
    if (this.get(index) !== value) {
      this.#pages.edit(this.#pageOf(index))[index % PAGE_WORDS] = value;
    }
  }

  nextSet(index: number): number {
    const end = this.#firstPage + Math.ceil(this.length / PAGE_WORDS);
    while (index < this.length) {
      const page = this.#pages.nextUsed(this.#pageOf(index), end);
      if (page < 0) break;
      const first = (page - this.#firstPage) * PAGE_WORDS;
      const words = this.#pages.peek(page)!;
      for (let at = Math.max(0, index - first); at < PAGE_WORDS; at++) {
        if (words[at]) return first + at;
      }
      index = first + PAGE_WORDS;
    }
    return -1;
  }

  #pageOf(index: number): number {
    assert(index >= 0 && index < this.length, "an index lies within its table");
    return this.#firstPage + Math.floor(index / PAGE_WORDS);
  }
}
