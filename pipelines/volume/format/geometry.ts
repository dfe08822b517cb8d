/**
 * Where things lie on a member:
 *
 *     label | marker 0 | marker 1 | label again | journal 0 | journal 1 | pages | data
 */
import { KiB } from "../../../core/units.ts";
import type { Label } from "./label.ts";

export const PAGE_BYTES = 4096;
export const PAGE_WORDS = PAGE_BYTES / 4;
export const LABEL_BYTES = 64 * KiB;
export const MARKER_BYTES = 64 * KiB;
export const LABEL_OFFSETS = [0, LABEL_BYTES + 2 * MARKER_BYTES] as const;
export const MARKER_OFFSETS = [LABEL_BYTES, LABEL_BYTES + MARKER_BYTES] as const;
export const HEAD_BYTES = 2 * (LABEL_BYTES + MARKER_BYTES);

export function roundUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}

/** The size of a journal record's list of blocks. */
export function recordHeaderBytes(blocks: number): number {
  return roundUp(16 + 8 * blocks, PAGE_BYTES);
}

/** All the offsets that follow from a label. */
export class Geometry {
  /** The first page of each level of the page tree, leaves first, and then the number of pages. */
  readonly levels: readonly number[];
  /** The leaves before this one hold checksums. The rest hold tables. */
  readonly checksumPages: number;
  /** Checksums are in banks of as many members as the volume was made with, each of so many pages. */
  readonly bank: { readonly members: number; readonly pages: number };
  readonly dataOffset: number;
  readonly #label: Label;
  readonly #journalBytes: number;
  readonly #pagesOffset: number;
  /** By member: the sets of holders that it is in. */
  readonly #shares: readonly (readonly number[])[];
  readonly #rounds: number;

  constructor(label: Label) {
    const { limits, blocks, blockBytes, journalBlocks, holders, tables } = this.#label = label;
    const { members } = label.first ?? label;
    const longest = limits?.blocks ?? Math.max(1, ...blocks);
    this.bank = { members, pages: Math.ceil(longest * members / PAGE_WORDS) };
    this.checksumPages = this.bank.pages * Math.ceil((limits?.members ?? members) / members);
    const words = Math.max(0, ...Object.values(tables).map((it) => it.start + it.length));
    const levels = [0];
    for (let count = this.checksumPages + Math.ceil(words / PAGE_WORDS);;) {
      levels.push(levels.at(-1)! + count);
      if (count === 1 && levels.length > 2) break;
      count = Math.ceil(count / PAGE_WORDS);
    }
    this.levels = levels;
    this.#journalBytes = recordHeaderBytes(journalBlocks) +
      roundUp(journalBlocks * blockBytes, PAGE_BYTES);
    this.#pagesOffset = HEAD_BYTES + 2 * this.#journalBytes;
    this.#shares = blocks.map((_, member) =>
      [...holders.keys()].filter((it) => holders[it].includes(member))
    );
    this.#rounds = Math.ceil(levels.at(-1)! / holders.length);
    const pages = 2 * this.#rounds * Math.max(...this.#shares.map((it) => it.length));
    this.dataOffset = roundUp(this.#pagesOffset + pages * PAGE_BYTES, 64 * KiB);
  }

  /** The least that a device must have to be this member. */
  bytesOf(member: number): number {
    const { blocks, blockBytes } = this.#label;
    return roundUp(this.dataOffset + (blocks[member] ?? 0) * blockBytes, PAGE_BYTES);
  }

  /** Groups take turns at two places, so that a crash cannot tear the one that it must replay. */
  journalOffset(changes: number): number {
    return HEAD_BYTES + changes % 2 * this.#journalBytes;
  }

  holdersOf(page: number): readonly number[] {
    return this.#label.holders[page % this.#label.holders.length];
  }

  /** Each copy of a page has two places, and is written to the side that is not in use. */
  pageOffset(page: number, side: number, member: number): number {
    const sets = this.#label.holders.length;
    const share = this.#shares[member];
    const round = side * this.#rounds + Math.floor(page / sets);
    return this.#pagesOffset + (round * share.length + share.indexOf(page % sets)) * PAGE_BYTES;
  }
}
