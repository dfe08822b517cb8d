/**
 * Block designs in which every two groups meet in exactly one tuple. Volumes are stored by these,
 * so none may ever change.
 */
import { range } from "../../codes/draft.ts";

type Tuples = readonly (readonly number[])[];

/** By the number of groups, base tuples whose cyclic shifts are a design. */
const CYCLIC: readonly (readonly [groups: number, ...bases: Tuples])[] = [
  [7, [0, 1, 3]],
  [13, [0, 1, 4], [0, 2, 7]],
  [13, [0, 1, 3, 9]],
  [19, [0, 1, 4], [0, 2, 9], [0, 5, 11]],
  [21, [0, 1, 4, 14, 16]],
  [31, [0, 1, 3, 8, 12, 18]],
];

/** What makes the tuples of `width` out of `groups`, if a design is known. */
export function tupleDesign(groups: number, width: number): (() => Tuples) | undefined {
  if (width === groups) return () => [range(0, groups)];
  if (width === 2) return () => completeGraph(groups);
  if (width === 3 && groups % 6 === 3) return () => bose(groups / 3);
  const entry = CYCLIC.find(([count, base]) => count === groups && base.length === width);
  if (!entry) return undefined;
  const [, ...bases] = entry;
  // From shift -1 on, which is the order of the OI-RAID paper's figures.
  return () =>
    bases.flatMap((base) =>
      range(groups - 1, 2 * groups - 1).map((shift) => base.map((it) => (it + shift) % groups))
    );
}

/** Each pair, turned so that all groups come second about equally often. */
function completeGraph(groups: number): Tuples {
  return range(0, groups).flatMap((a) =>
    range(a + 1, groups).map((b) => (b - a) % 2 === 1 ? [a, b] : [b, a])
  );
}

/** Bose's triple system on 3n groups, for odd n. */
function bose(n: number): Tuples {
  const across = range(0, n).map((x) => [x, x + n, x + 2 * n]);
  const pairs = range(0, n).flatMap((x) => range(x + 1, n).map((y) => [x, y]));
  return across.concat(pairs.flatMap(([x, y]) => {
    const middle = (x + y) * (n + 1) / 2 % n;
    return range(0, 3).map((a) => [x + a * n, y + a * n, middle + (a + 1) % 3 * n]);
  }));
}
