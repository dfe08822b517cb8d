/** How many extents each member gives to a pool that is to hold more. */
import type { Growth } from "../../../operators/volume/site.ts";

/**
 * The fewest extents that hold `blocks`, or else the most there can be. Members keep their
 * proportions as far as `most` lets them, since a small one may well be on a small disk.
 */
export function enlarged(
  { holds }: Growth,
  least: readonly number[],
  most: readonly number[],
  blocks: number,
): number[] {
  const top = Math.max(...least);
  const at = (level: number): number[] =>
    usable(
      least.map((it, member) => Math.max(it, Math.min(most[member], Math.ceil(it * level / top)))),
    );
  let [low, high] = [top, Math.max(top, Math.ceil(Math.max(...most) * top / Math.min(...least)))];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (holds(at(middle)) >= blocks) high = middle;
    else low = middle + 1;
  }
  return at(low);
}

/** What only the largest member has could never be protected. */
function usable(extents: readonly number[]): number[] {
  const [, second] = extents.toSorted((a, b) => b - a);
  return extents.map((it) => Math.min(it, second ?? it));
}
