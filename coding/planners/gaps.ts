/** Gap filling (Shen, Shu, Lee and Fu, 2017): reading a few unneeded cells to save a seek. */
import { InvalidInput } from "../../core/errors.ts";
import { checkArray } from "../indices.ts";
import { show } from "../show.ts";

/** The most positions that one call may add. */
const MAX_FILLERS = 2 ** 24;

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
 */
export function fillGaps(
  reads: readonly (readonly number[])[],
  { budget = Infinity, longest = Infinity, canRead }: GapLimits = {},
): number[][] {
  checkPositions(reads);
  const isReadable = (disk: number, { start, length }: Gap): boolean => {
    for (let i = 0; canRead && i < length; i++) if (!canRead(disk, start + i)) return false;
    return true;
  };
  // Each disk's gaps, the next to fill last.
  const gaps = reads.map((positions, disk) =>
    positions.slice(1)
      .map((end, i) => ({ start: positions[i] + 1, length: end - positions[i] - 1 }))
      .filter(({ length }) => length > 0 && length <= Math.min(longest, budget))
      .filter((gap) => isReadable(disk, gap))
      .sort((a, b) => b.length - a.length || b.start - a.start)
  );
  const fillers = reads.map((): number[] => []);
  const nextLength = (disk: number): number => gaps[disk].at(-1)?.length ?? Infinity;
  const loadOf = (disk: number): number => reads[disk].length + fillers[disk].length;

  for (let left = budget, filled = 0; reads.length > 0;) {
    let disk = 0;
    for (let other = 1; other < reads.length; other++) {
      if ((nextLength(other) - nextLength(disk) || loadOf(other) - loadOf(disk)) < 0) disk = other;
    }
    const gap = gaps[disk].pop();
    if (!gap || gap.length > left) break;
    left -= gap.length;
    filled += gap.length;
    if (filled > MAX_FILLERS) {
      throw new InvalidInput(`At most ${MAX_FILLERS} positions can be filled: give a budget`);
    }
    for (let i = 0; i < gap.length; i++) fillers[disk].push(gap.start + i);
  }
  return fillers.map((positions) => positions.sort((a, b) => a - b));
}

function checkPositions(reads: readonly (readonly number[])[]): void {
  checkArray(reads, "The reads");
  for (const positions of reads) {
    checkArray(positions, "A disk's reads");
    const bad = positions.findIndex((at, i) => !Number.isSafeInteger(at) || at < positions[i - 1]);
    if (bad < 0) continue;
    const got = show(positions.slice(Math.max(0, bad - 1), bad + 1));
    throw new InvalidInput(`A disk's reads must be whole numbers in rising order, got ${got}`);
  }
}
