import type { Band } from "./band.ts";

/** Bytes of a volume. */
export interface Range {
  readonly offset: number;
  readonly length: number;
}

/** The volume's bytes that lie in wanted cells which the bands do not hold. */
export function lostRanges(bands: readonly Band[], blockBytes: number): Range[] {
  const ranges: Range[] = [];
  for (const band of bands) {
    for (const cell of band.wanted) {
      if (band.holds(cell)) continue;
      for (let at = band.first; at < band.first + band.count; at++) {
        const block = band.stripe.addressOf(cell, at);
        if (block !== undefined) ranges.push({ offset: block * blockBytes, length: blockBytes });
      }
    }
  }
  return mergeRanges(ranges);
}

/** In rising order, with those that touch made one. */
export function mergeRanges(ranges: readonly Range[]): Range[] {
  const merged: { offset: number; length: number }[] = [];
  for (const { offset, length } of ranges.toSorted((a, b) => a.offset - b.offset)) {
    const last = merged.at(-1);
    if (!last || last.offset + last.length < offset) merged.push({ offset, length });
    else last.length = Math.max(last.length, offset + length - last.offset);
  }
  return merged;
}

/** The first few ranges, for a message. */
export function describeRanges(ranges: readonly Range[]): string {
  if (ranges.length === 0) return "a stripe";
  const listed = ranges.slice(0, 3).map((it) => `${it.offset}-${it.offset + it.length - 1}`);
  return `bytes ${listed.join(", ")}${
    ranges.length > 3 ? ` and ${ranges.length - 3} more ranges` : ""
  }`;
}
