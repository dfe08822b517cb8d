/**
 * OI-RAID (Li, Wang, Tian, Wu, Zhang and Xu, 2017). Members form groups of a prime size g, and a
 * block design joins the groups in tuples. A stripe takes a square of g x g cells from each group
 * of a tuple. The outer sets are skewed, so that those of one member meet no other member twice.
 * The inner sets are each square's diagonals, with their parities in its last rows. For g = 3:
 *
 *     0 1 2    0 1 2    0 1 2       equal digits make an outer set,
 *     3 4 5    5 3 4    4 5 3       and each p is the XOR of a diagonal of its square
 *     p p p    p p p    p p p
 */
import { InvalidInput } from "../../../core/errors.ts";
import { MAX_COLUMNS } from "../../code.ts";
import { range } from "../../codes/draft.ts";
import { isPrime } from "../../codes/sizes.ts";
import { checkOption, checkSpares, stackGroups } from "../groups.ts";
import { nearestCounts } from "./nearest-counts.ts";
import { layeredCode, type LayeredPolicy, paritySet } from "./parity-sets.ts";
import { withSpareSlots } from "./spare-slots.ts";
import { tupleDesign } from "./tuples.ts";

/** Sizes that are left out are chosen for the most usable space. */
export interface OiShape {
  readonly groupSize?: number;
  /** The groups in a tuple. 2 is the complete graph, whose outer sets are mirrors. */
  readonly width?: number;
  readonly outerParities: number;
  readonly innerParities: number;
  /** How many lost members of a tuple its spare space takes. */
  readonly spares: number;
  /** Puts the outer parities on all groups alike, and not on each tuple's highest. */
  readonly spreadParities?: boolean;
}

export function oiRaidLayout(shape: OiShape): LayeredPolicy {
  const { outerParities, innerParities, spares, spreadParities } = shape;
  checkOption("outerParities", outerParities, 1, 3);
  checkOption("innerParities", innerParities, 1, 3);
  checkSpares(spares);
  return (members) => {
    const { groups, width, size } = sizesOf(members, shape);
    const at = (place: number, row: number, column: number): number =>
      (place * size + column % size) * size + row;
    const [places, line] = [range(0, width), range(0, size)];
    const outer = range(0, size - innerParities).flatMap((row) =>
      line.map((label) =>
        paritySet(places.map((it) => at(it, row, label + row * it)), outerParities)
      )
    );
    const inner = places.flatMap((place) =>
      line.map((first) => paritySet(line.map((row) => at(place, row, first + row)), innerParities))
    );
    const name = `oi-raid:${groups}x${size},${width - outerParities}+${outerParities},${
      size - innerParities
    }+${innerParities}`;
    const code = layeredCode(name, { outer, inner }, outer.flatMap(({ covers }) => covers));
    const stripes = tupleDesign(groups, width)!().map((tuple) =>
      (spreadParities ? tuple : tuple.toSorted((a, b) => a - b))
        .flatMap((group) => line.flatMap((column) => line.map(() => group * size + column)))
    );
    const layout = withSpareSlots(stackGroups(code, stripes), members, spares * size);
    return { code, layout, groupSize: size };
  };
}

interface Sizes {
  readonly groups: number;
  readonly width: number;
  readonly size: number;
}

/** Members that fill no group hold spare space alone, so they need some. */
function bestSizes(members: number, shape: OiShape): Sizes | undefined {
  const { groupSize, width: asked, outerParities, innerParities, spares } = shape;
  const candidates = range(innerParities + 1, 12).filter(isPrime).flatMap((size) =>
    range(outerParities + 1, size + 1).map((width) => {
      const groups = Math.floor(members / size);
      return {
        groups,
        width,
        size,
        usable: groups * (size - innerParities) * (1 - outerParities / width),
      };
    })
  ).filter(({ groups, width, size }) =>
    (groupSize ?? size) === size && (asked ?? width) === width &&
    width * size ** 2 <= MAX_COLUMNS &&
    groups >= width + spares && (spares > 0 || members % size === 0) && tupleDesign(groups, width)
  );
  candidates.sort((a, b) => b.usable - a.usable);
  // A single tuple spreads a rebuild the least.
  return candidates.find(({ groups, width }) => groups > width) ?? candidates[0];
}

function sizesOf(members: number, shape: OiShape): Sizes {
  const best = bestSizes(members, shape);
  if (best) return best;
  const { groupSize, width: asked, outerParities, innerParities, spares } = shape;
  const hint = nearestCounts(members, (all) => bestSizes(all, shape) !== undefined);
  throw new InvalidInput(
    `OI-RAID has no layout for ${members} members with groupSize=${groupSize ?? "any"}, ` +
      `width=${asked ?? "any"} and spares=${spares}. It needs width + spares groups or more, a ` +
      `width above ${outerParities} with a block design, a prime groupSize above ${innerParities} ` +
      `and no less than the width, and width * groupSize^2 <= ${MAX_COLUMNS}${hint}.`,
  );
}

/** S²-RAID (Wan, Wang, Yang and Xie, 2010): skewed outer sets alone, over a single tuple. */
export function s2RaidLayout(
  shape: { readonly groups?: number; readonly parities: number; readonly spares: number },
): LayeredPolicy {
  const { parities, spares } = shape;
  checkOption("parities", parities, 1, 3);
  checkSpares(spares);
  return (members) => {
    // A skew that shares a factor with the group size would meet a member twice.
    const fits = (count: number, size: number): boolean =>
      count > parities && Number.isInteger(size) && size > 1 &&
      range(2, count).every((skew) => size % skew !== 0);
    const groupsOf = (all: number): number | undefined =>
      (shape.groups ? [shape.groups] : [...range(parities + 2, all), parities + 1])
        .find((count) => fits(count, all / count));
    const groups = groupsOf(members);
    if (!groups) {
      const got = `${members} members${shape.groups ? ` in ${shape.groups}` : ""}`;
      const hint = nearestCounts(members, (all) => groupsOf(all) !== undefined);
      throw new InvalidInput(
        `S²-RAID needs ${parities + 1} or more equal groups whose size has no factor below their ` +
          `number, such as 3 of 7, got ${got}${hint}`,
      );
    }
    const size = members / groups;
    const set = paritySet(range(0, groups), parities);
    const name = `s2-raid:${groups - parities}+${parities}x${size}`;
    const code = layeredCode(name, { outer: [set], inner: [] }, set.covers);
    const stripes = range(0, size ** 2).map((label) =>
      range(0, groups).map((cell) => {
        const group = (cell + label) % groups;
        return group * size + (label + Math.floor(label / size) * group) % size;
      })
    );
    const layout = withSpareSlots(stackGroups(code, stripes), members, spares);
    return { code, layout, groupSize: size };
  };
}
