import { Buffer } from "node:buffer";
import { selectKernel } from "../../../coding/kernels/select.ts";
import type { Span } from "../../../operators/volume/disks.ts";
import { type Geometry, PAGE_WORDS } from "../format/geometry.ts";
import type { Label } from "../format/label.ts";
import type { Pages } from "./pages.ts";

/** The word of a block that counts as lost. */
export const VOID = 1;

/**
 * One word for each block of each member, apart from the block itself, so that a dropped or
 * misdirected write shows. In full safety it is 0 for zeros that are not stored, `VOID`, or else the
 * block's checksum. In paper safety it is 0 for "as on the device", `VOID`, or 2 for zeros.
 */
export class Sums {
  /** The word of a block that reads as zeros. */
  readonly empty: number;
  readonly #pages: Pages;
  readonly #members: number;
  readonly #blockBytes: number;
  readonly #bankPages: number;
  /** By member: the index of its first word. */
  readonly #firsts: readonly number[];
  readonly #kernel = selectKernel();
  readonly #zeros: Uint8Array;
  readonly #sumOfZeros: number;
  #scratch = new Uint32Array(1024);

  constructor(pages: Pages, { members, blockBytes, safety }: Label, { bank }: Geometry) {
    this.empty = safety === "full" ? 0 : 2;
    this.#pages = pages;
    this.#members = bank.members;
    this.#blockBytes = blockBytes;
    this.#bankPages = bank.pages;
    this.#firsts = Array.from(
      { length: members },
      (_, it) => Math.floor(it / bank.members) * bank.pages * PAGE_WORDS + it % bank.members,
    );
    this.#zeros = new Uint8Array(blockBytes);
    this.#sumOfZeros = this.#kernel.checksum(this.#zeros);
  }

  /** Missing while its page is not loaded. */
  get(member: number, block: number): number | undefined {
    const index = block * this.#members + this.#firsts[member];
    return this.#pages.peek(Math.floor(index / PAGE_WORDS))?.[index % PAGE_WORDS];
  }

  /** Gives the word that was there. Its page must be loaded. */
  set(member: number, block: number, word: number): number {
    const index = block * this.#members + this.#firsts[member];
    const page = Math.floor(index / PAGE_WORDS);
    const before = this.#pages.peek(page)![index % PAGE_WORDS];
    if (before !== word) this.#pages.edit(page)[index % PAGE_WORDS] = word;
    return before;
  }

  /** A quick test, by whole pages, of whether all these blocks are as on the device in paper safety. */
  arePlain(member: number, block: number, blocks: number): boolean {
    if (this.empty === 0) return false;
    const last = this.#pageOf(member, block + blocks - 1);
    for (let page = this.#pageOf(member, block); page <= last; page++) {
      if (!this.#pages.isUnused(page)) return false;
    }
    return true;
  }

  /** Adds the pages of a span that are not loaded to `missing`. */
  noteMissing({ member, block, blocks }: Span, missing: number[]): void {
    if (this.empty !== 0) return;
    const last = this.#pageOf(member, block + blocks - 1);
    for (let page = this.#pageOf(member, block); page <= last; page++) {
      if (!this.#pages.peek(page)) missing.push(page);
    }
  }

  /** The words for some blocks in full safety, valid until the next call. */
  of(bytes: Uint8Array): Uint32Array {
    const blocks = bytes.length / this.#blockBytes;
    if (blocks > this.#scratch.length) this.#scratch = new Uint32Array(blocks);
    const words = this.#scratch;
    this.#kernel.checksums(bytes, this.#blockBytes, words);
    for (let at = 0; at < blocks; at++) {
      if (words[at] === this.#sumOfZeros && this.#isZeros(bytes, at)) words[at] = 0;
      else if (words[at] <= VOID) words[at] += 2;
    }
    return words;
  }

  /** The first block from `block` on at which any member may hold more than zeros, or -1. */
  nextUsed(block: number): number {
    if (this.empty !== 0) return block;
    let next = Infinity;
    for (let member = 0; member < this.#firsts.length; member += this.#members) {
      const first = this.#pageOf(member, 0);
      const page = this.#pages.nextUsed(this.#pageOf(member, block), first + this.#bankPages);
      if (page >= 0) next = Math.min(next, Math.floor((page - first) * PAGE_WORDS / this.#members));
    }
    return next === Infinity ? -1 : Math.max(block, next);
  }

  /** Whether any of these blocks may hold more than zeros. */
  isUsed(member: number, block: number, blocks: number): boolean {
    const [first, last] = [this.#pageOf(member, block), this.#pageOf(member, block + blocks - 1)];
    return this.empty !== 0 || this.#pages.nextUsed(first, last + 1) >= 0;
  }

  #pageOf(member: number, block: number): number {
    return Math.floor((block * this.#members + this.#firsts[member]) / PAGE_WORDS);
  }

  #isZeros(bytes: Uint8Array, at: number): boolean {
    const block = bytes.subarray(at * this.#blockBytes, (at + 1) * this.#blockBytes);
    return Buffer.compare(block, this.#zeros) === 0;
  }
}
