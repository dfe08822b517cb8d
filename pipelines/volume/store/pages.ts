import { selectKernel } from "../../../coding/kernels/select.ts";
import { assert, DataLost } from "../../../core/errors.ts";
import { type Geometry, PAGE_BYTES, PAGE_WORDS } from "../format/geometry.ts";
import type { Members, Transfer } from "./members.ts";

const READ_AT_ONCE = 64;
const ZEROS = new Uint32Array(PAGE_WORDS);

/** One copy of a page that is not as it should be. */
export interface BadCopy {
  readonly page: number;
  readonly member: number;
}

/**
 * A volume's metadata: a sparse tree of pages, each on several members. A page's entry in its
 * parent is 0 if it holds only zeros. Otherwise the lowest bit says which of its two places it is
 * in, and the rest is its checksum. So a stale, torn or misplaced copy is always known for one, and
 * a commit overwrites nothing that the last one relies on.
 *
 * The first `paged` leaves are read when they are needed. All other pages stay in memory.
 */
export class Pages {
  /** The entry for the top page. */
  root: number;
  /** Called when the first page of a group is changed. */
  onDirty: () => void = () => {};
  readonly #geometry: Geometry;
  readonly #members: Members;
  readonly #paged: number;
  readonly #cachedPages: number;
  readonly #kernel = selectKernel();
  readonly #resident = new Map<number, Uint32Array>();
  readonly #cached = new Map<number, Uint32Array>();
  readonly #loading = new Map<number, Promise<boolean>>();
  #dirty = new Set<number>();
  /** Sealed, but perhaps not yet on the members. */
  #writing = new Set<number>();

  constructor(
    geometry: Geometry,
    members: Members,
    { root, paged, cacheBytes }: { root: number; paged: number; cacheBytes: number },
  ) {
    this.#geometry = geometry;
    this.#members = members;
    this.root = root;
    this.#paged = paged;
    this.#cachedPages = cacheBytes / PAGE_BYTES;
  }

  get dirtyPages(): number {
    return this.#dirty.size;
  }

  /** Reads the pages that stay in memory. */
  async open(): Promise<void> {
    const { levels } = this.#geometry;
    for (let level = levels.length - 2; level >= 0; level--) {
      const from = level === 0 ? this.#paged : levels[level];
      for (const batch of this.#batches(from, levels[level + 1])) {
        if ((await Promise.all(batch.map((page) => this.load(page)))).every(Boolean)) continue;
        throw new DataLost("Too few members have the volume's metadata. Bring more of them back.");
      }
    }
  }

  /** A page's words, not to be changed. Missing until it is loaded. */
  peek(page: number): Uint32Array | undefined {
    return this.#home(page).get(page) ?? (this.#entryOf(page) === 0 ? ZEROS : undefined);
  }

  /** Whether a page is known to hold only zeros. */
  isUnused(page: number): boolean {
    return this.peek(page) === ZEROS;
  }

  /** The words of a page that `peek` gives, to be changed at once. */
  edit(page: number): Uint32Array {
    let words = this.#home(page).get(page);
    if (!words) {
      assert(this.#entryOf(page) === 0, "a page is loaded before it is changed");
      this.#home(page).set(page, words = new Uint32Array(PAGE_WORDS));
    }
    if (!this.#dirty.has(page) && this.#dirty.add(page).size === 1) this.onDirty();
    return words;
  }

  /** Gives whether a sound copy was found. */
  load(page: number): Promise<boolean> {
    let loading = this.#loading.get(page);
    if (!loading) {
      loading = this.#fetch(page).finally(() => this.#loading.delete(page));
      this.#loading.set(page, loading);
    }
    return loading;
  }

  /** Gives up a page of which no copy is left, and starts it again with every word set to `word`. */
  reset(page: number, word: number): void {
    if (this.peek(page)) return;
    this.#home(page).set(page, new Uint32Array(PAGE_WORDS).fill(word));
    this.edit(page);
  }

  /** The first page from `from` up to `to`, all of one level, that may hold more than zeros, or -1. */
  nextUsed(from: number, to: number): number {
    for (let page = from; page < to; page++) {
      if (this.#entryOf(page) !== 0 || this.#dirty.has(page)) return page;
    }
    return -1;
  }

  /** Takes the changed pages as they are now, sets `root` to match, and gives the writes. */
  seal(): Transfer[] {
    const { levels } = this.#geometry;
    const writes: Transfer[] = [];
    for (let level = 0; level < levels.length - 1; level++) {
      const pages = [...this.#dirty].filter((it) => it >= levels[level] && it < levels[level + 1]);
      const copies = new Uint8Array(pages.length * PAGE_BYTES);
      pages.forEach((page, at) => {
        const words = this.#home(page).get(page)!;
        if (words.every((word) => word === 0)) return this.#setEntry(page, 0);
        const bytes = copies.subarray(at * PAGE_BYTES, (at + 1) * PAGE_BYTES);
        bytes.set(new Uint8Array(words.buffer));
        const side = ~this.#entryOf(page) & 1;
        this.#setEntry(page, this.#entryFor(page, bytes, side));
        for (const member of this.#geometry.holdersOf(page)) {
          writes.push(this.#copy(page, side, member, bytes));
        }
      });
    }
    this.#writing = this.#dirty;
    this.#dirty = new Set();
    return writes;
  }

  /** Hears that what `seal` gave has been written. */
  noteWritten(): void {
    this.#writing = new Set();
  }

  /** Forgets the oldest checksums beyond the cache's size. Never call it in the middle of a change. */
  evict(): void {
    if (this.#cached.size <= this.#cachedPages) return;
    for (const page of this.#cached.keys()) {
      if (!this.#dirty.has(page) && !this.#writing.has(page)) this.#cached.delete(page);
      if (this.#cached.size <= this.#cachedPages * 0.9) return;
    }
  }

  /** All the pages that hold more than zeros, a few at a time. */
  *used(): Generator<number[]> {
    const { levels } = this.#geometry;
    for (let level = 0; level < levels.length - 1; level++) {
      yield* this.#batches(levels[level], levels[level + 1]);
    }
  }

  /**
   * Reads the copies of a page that some members should have, and gives those that are bad. A
   * blank member's all are.
   */
  async check(page: number, isChecked: (member: number) => boolean): Promise<BadCopy[]> {
    const entry = this.#entryOf(page);
    if (entry === 0 || this.#writing.has(page)) return [];
    const holders = this.#geometry.holdersOf(page).filter(isChecked);
    const copies = await Promise.all(
      holders.map((member) =>
        this.#members.seats[member].standing?.state !== "blank" &&
        this.#readCopy(page, entry, member)
      ),
    );
    // One that has been written again meanwhile needs no check.
    if (this.#entryOf(page) !== entry || this.#writing.has(page)) return [];
    return holders.filter((_, at) => !copies[at]).map((member) => ({ page, member }));
  }

  async #fetch(page: number): Promise<boolean> {
    if (this.peek(page)) return true;
    const entry = this.#entryOf(page);
    const holders = this.#geometry.holdersOf(page);
    // Twice round, since a read may fail only once.
    for (const member of [...holders, ...holders]) {
      const bytes = await this.#readCopy(page, entry, member);
      if (!bytes) continue;
      if (!this.peek(page)) this.#home(page).set(page, new Uint32Array(bytes.buffer));
      return true;
    }
    return false;
  }

  async #readCopy(page: number, entry: number, member: number): Promise<Uint8Array | undefined> {
    const bytes = new Uint8Array(PAGE_BYTES);
    const failed = await this.#members.read([this.#copy(page, entry & 1, member, bytes)]);
    return failed.length === 0 && this.#entryFor(page, bytes, entry & 1) === entry
      ? bytes
      : undefined;
  }

  #copy(page: number, side: number, member: number, bytes: Uint8Array): Transfer {
    return {
      member,
      offset: this.#geometry.pageOffset(page, side, member),
      bytes,
      purpose: "safety",
    };
  }

  #entryFor(page: number, bytes: Uint8Array, side: number): number {
    return (this.#kernel.checksum(bytes, page >>> 0) & ~1 | 2 | side) >>> 0;
  }

  #home(page: number): Map<number, Uint32Array> {
    return page < this.#paged ? this.#cached : this.#resident;
  }

  /** The page that holds a page's entry, or -1 for the top one, and the entry's place in it. */
  #parentOf(page: number): [parent: number, index: number] {
    const { levels } = this.#geometry;
    let level = 0;
    while (page >= levels[level + 1]) level++;
    if (level === levels.length - 2) return [-1, 0];
    const index = page - levels[level];
    return [levels[level + 1] + Math.floor(index / PAGE_WORDS), index % PAGE_WORDS];
  }

  #entryOf(page: number): number {
    const [parent, index] = this.#parentOf(page);
    return parent < 0 ? this.root : this.#resident.get(parent)?.[index] ?? 0;
  }

  #setEntry(page: number, entry: number): void {
    const [parent, index] = this.#parentOf(page);
    if (parent < 0) this.root = entry;
    else this.edit(parent)[index] = entry;
  }

  *#batches(from: number, to: number): Generator<number[]> {
    let batch: number[] = [];
    for (let page = from; (page = this.nextUsed(page, to)) >= 0; page++) {
      if (batch.push(page) < READ_AT_ONCE) continue;
      yield batch;
      batch = [];
    }
    if (batch.length > 0) yield batch;
  }
}
