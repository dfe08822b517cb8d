import type { Stamp } from "./objects.ts";

/** The first and last of a run of sequence numbers. */
type Range = readonly [number, number];

/** A set of records, kept small as runs of each writer's sequence numbers. */
export class Coverage {
  readonly #ranges: Map<string, readonly Range[]>;

  constructor(ranges: Readonly<Record<string, readonly Range[]>> = {}) {
    this.#ranges = new Map(Object.entries(ranges));
  }

  /** All that `coverages` hold, and `stamps`. */
  static union(coverages: readonly Coverage[], stamps: readonly Stamp[]): Coverage {
    const union = new Coverage();
    const gathered = new Map<string, Range[]>();
    const gather = (writer: string, range: Range): void => {
      (gathered.get(writer) ?? gathered.set(writer, []).get(writer)!).push(range);
    };
    for (const { writer, sequence } of stamps) gather(writer, [sequence, sequence]);
    for (const [writer, ranges] of coverages.flatMap((it) => [...it.#ranges])) {
      for (const range of ranges) gather(writer, range);
    }
    for (const [writer, ranges] of gathered) union.#ranges.set(writer, merge(ranges));
    return union;
  }

  has({ writer, sequence }: Stamp): boolean {
    return this.#ranges.get(writer)?.some(([first, last]) =>
      first <= sequence && sequence <= last
    ) ?? false;
  }

  toJSON(): Record<string, readonly Range[]> {
    return Object.fromEntries(this.#ranges);
  }
}

function merge(ranges: readonly Range[]): Range[] {
  const merged: [number, number][] = [];
  for (const [first, last] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged;
}
