/** Gap filling (Shen, Shu, Lee and Fu, 2017): reading a few unneeded cells to save a seek. */

/** Limits on {@link fillGaps}. Without any, each disk's reads become one run. */
export interface GapLimits {
  /** The most positions to add, over all disks. */
  readonly budget?: number;
  /** The longest gap to fill. */
  readonly longest?: number;
  /** A gap stays open unless this holds for all of its positions. */
  readonly canRead?: (disk: number, position: number) => boolean;
}

interface Gap {
  readonly start: number;
  readonly length: number;
}

/**
 * Given the rising positions that each disk reads, in any unit, gives the rising positions that
 * each should read as well. Gaps are filled shortest first, which saves the most seeks that the
 * budget can buy. Among equal gaps, the disk with the fewest reads goes first.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fillGaps } from "stripeline/coding";
 *
 * assert.deepEqual(fillGaps([[0, 2, 6], [1, 4]], { budget: 4 }), [[1], [2, 3]]);
 * ```
 */
export function fillGaps(
  reads: readonly (readonly number[])[],
  { budget = Infinity, longest = Infinity, canRead }: GapLimits = {},
): number[][] {
  const positionsOf = ({ start, length }: Gap): number[] =>
    Array.from({ length }, (_, i) => start + i);
  // Each disk's gaps, the next to fill last.
  const gaps = reads.map((positions, disk) =>
    positions.slice(1)
      .map((end, i) => ({ start: positions[i] + 1, length: end - positions[i] - 1 }))
      .filter(({ length }) => length > 0 && length <= Math.min(longest, budget))
      .filter((gap) => !canRead || positionsOf(gap).every((position) => canRead(disk, position)))
      .sort((a, b) => b.length - a.length || b.start - a.start)
  );
  const fillers = reads.map((): number[] => []);
  const nextLength = (disk: number): number => gaps[disk].at(-1)?.length ?? Infinity;
  const loadOf = (disk: number): number => reads[disk].length + fillers[disk].length;

  for (let left = budget; reads.length > 0;) {
    let disk = 0;
    for (let other = 1; other < reads.length; other++) {
      if ((nextLength(other) - nextLength(disk) || loadOf(other) - loadOf(disk)) < 0) disk = other;
    }
    const gap = gaps[disk].pop();
    if (!gap || gap.length > left) break;
    left -= gap.length;
    for (const position of positionsOf(gap)) fillers[disk].push(position);
  }
  return fillers.map((positions) => positions.sort((a, b) => a - b));
}
