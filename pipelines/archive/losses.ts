import { columnOf } from "../../coding/code.ts";
import { solve } from "../../coding/solve.ts";
import { DataLost } from "../../core/errors.ts";
import type { Catalog } from "./catalog.ts";
import type { Entry, Segment } from "./format/record.ts";
import type { MemberSet } from "./member-set.ts";

/** Some bytes of a file. */
export interface ByteRange {
  readonly offset: number;
  readonly length: number;
}

/** A file and exactly those of its bytes that cannot be recovered. The rest can still be read. */
export interface LostFile {
  readonly name: string;
  readonly ranges: readonly ByteRange[];
}

/** Works out from bad cells which bytes are lost, and how near the rest came to it. */
export class Losses {
  /** The most members with a bad cell in any one stripe. */
  worstColumns = 0;
  readonly #set: MemberSet;
  readonly #bySegment = new Map<string, ByteRange[]>();
  /** Stripe after stripe has the same cells bad, so the last answer is worth keeping. */
  #last = { key: "", places: [] as number[] };

  constructor(set: MemberSet) {
    this.#set = set;
  }

  /** Takes in the bad cells of one stripe. */
  add(segment: Segment, stripe: number, badCells: readonly number[]): void {
    const { code, layout } = this.#set;
    const columns = new Set(badCells.map((cell) => columnOf(code, cell))).size;
    this.worstColumns = Math.max(this.worstColumns, columns);
    if (columns <= code.tolerance) return;
    const cellBytes = layout.cellBytesOf(segment.bytes, stripe);
    const ranges = this.#bySegment.get(segment.id) ?? [];
    this.#bySegment.set(segment.id, ranges);
    for (const place of this.#unrecoverablePlaces(badCells)) {
      append(ranges, {
        offset: stripe * layout.stripeBytes + place * cellBytes,
        length: cellBytes,
      });
    }
  }

  /** Adds what another examination found. */
  include(other: Losses): this {
    this.worstColumns = Math.max(this.worstColumns, other.worstColumns);
    for (const [segment, ranges] of other.#bySegment) {
      this.#bySegment.set(segment, [...this.#bySegment.get(segment) ?? [], ...ranges]);
    }
    return this;
  }

  /** The files that the lost bytes belong to. */
  files(catalog: Catalog): LostFile[] {
    if (this.#bySegment.size === 0) return [];
    for (const [segment, ranges] of this.#bySegment) {
      const merged: ByteRange[] = [];
      for (const range of ranges.sort((a, b) => a.offset - b.offset)) append(merged, range);
      this.#bySegment.set(segment, merged);
    }
    return [...catalog.live()]
      .map((entry) => ({ name: entry.name, ranges: this.#rangesIn(entry) }))
      .filter((file) => file.ranges.length > 0)
      .sort((a, b) => a.name < b.name ? -1 : 1);
  }

  #rangesIn({ extents }: Entry): ByteRange[] {
    const ranges: ByteRange[] = [];
    let start = 0;
    for (const { segment, offset, bytes } of extents) {
      for (const lost of this.#bySegment.get(segment) ?? []) {
        const from = Math.max(offset, lost.offset);
        const length = Math.min(offset + bytes, lost.offset + lost.length) - from;
        if (length > 0) append(ranges, { offset: start + from - offset, length });
      }
      start += bytes;
    }
    return ranges;
  }

  /** The places among the data cells of those that nothing can restore. */
  #unrecoverablePlaces(badCells: readonly number[]): number[] {
    const { code } = this.#set;
    const unknown = [...new Set(badCells)].sort((a, b) => a - b);
    if (this.#last.key !== unknown.join()) {
      const lost = new Set(solve(code, { wanted: unknown, unknown }).unrecoverable);
      const places = code.dataCells.flatMap((cell, place) => lost.has(cell) ? [place] : []);
      this.#last = { key: unknown.join(), places };
    }
    return this.#last.places;
  }
}

/** The failure for a record of which no member has a good copy. */
export function lostRecord(object: string): DataLost {
  return new DataLost(
    `No member has a good copy of ${object}, so the changes it recorded are lost. ` +
      "Bring back any absent member, or give those changes up by deleting it from every member.",
  );
}

function append(ranges: ByteRange[], range: ByteRange): void {
  const last = ranges.at(-1);
  if (last && last.offset <= range.offset && range.offset <= last.offset + last.length) {
    const length = Math.max(last.length, range.offset + range.length - last.offset);
    ranges[ranges.length - 1] = { offset: last.offset, length };
  } else ranges.push(range);
}
