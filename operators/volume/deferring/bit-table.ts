import type { Site, Table } from "../site.ts";

/** Positions in a row: from the first up to the second. */
export type Stretch = readonly [from: number, to: number];

/** Durable flags, 32 to a number. */
export class BitTable {
  readonly #words: Table;

  constructor(site: Site, name: string, length: number) {
    this.#words = site.table(name, Math.ceil(length / 32));
  }

  has(index: number): boolean {
    return (this.#words.get(Math.floor(index / 32)) >>> index % 32 & 1) === 1;
  }

  /** Gives how many flags it changed. */
  fill([from, to]: Stretch, value: boolean): number {
    let changed = 0;
    for (let index = from; index < to; index++) {
      if (this.has(index) === value) continue;
      const word = Math.floor(index / 32);
      this.#words.set(word, (this.#words.get(word) ^ 1 << index % 32) >>> 0);
      changed++;
    }
    return changed;
  }

  /** The first flag that is set from `index` on, or `Infinity`. */
  next(index: number): number {
    for (let word = Math.floor(index / 32); (word = this.#words.nextSet(word)) >= 0; word++) {
      const skipped = Math.max(0, index - word * 32);
      const rest = this.#words.get(word) >>> skipped;
      if (rest !== 0) return word * 32 + skipped + 31 - Math.clz32(rest & -rest);
    }
    return Infinity;
  }

  *all(): Generator<number> {
    for (let index = 0; (index = this.next(index)) < Infinity; index++) yield index;
  }

  /** The runs of flags that are set within a short stretch. */
  runs([from, to]: Stretch): Stretch[] {
    const runs: Stretch[] = [];
    for (let end = from; from < to; from = ++end) {
      while (end < to && this.has(end)) end++;
      if (end > from) runs.push([from, end]);
    }
    return runs;
  }
}
