/**
 * Declustering for any number of members. Stripes of G columns fill a grid N wide, row by row, with
 * parity after the data. A band is the lcm(N, G) / N rows after which a stripe starts a row again.
 * Each band sends the grid's columns to the members by a permutation of its own.
 */
import type { Code } from "../code.ts";
import { range } from "../codes/draft.ts";
import { randomBelow } from "../planners/search/work.ts";
import {
  checkMembers,
  checkOption,
  checkSpares,
  dataFirst,
  type Sparing,
  stackGroups,
} from "./groups.ts";
import type { Layout, LayoutPolicy } from "./layout.ts";

/** The options of {@link nearlyRandom}. */
export interface NearlyRandomOptions extends Sparing {
  /** The default is 0. */
  readonly seed?: number;
  /** Permutations in a period. More spread the load better. The default gives 32 stripes a member. */
  readonly bands?: number;
}

const STRIPES_PER_MEMBER = 32;

/** Nearly random permutations (Merchant and Yu, 1996). Parity and rebuild load are roughly even. */
export function nearlyRandom(options: NearlyRandomOptions = {}): LayoutPolicy {
  const { seed = 0, spares = 0, bands } = options;
  checkSpares(spares);
  checkOption("seed", seed, 0, 2 ** 32 - 1);
  if (bands !== undefined) checkOption("bands", bands, 1, 4096);
  return (code, members) => {
    const width = code.columns + spares;
    checkMembers({ layout: "nearly random", code, spares }, members, (count) => count >= width);
    const random = randomBelow(seed);
    const count = bands ?? STRIPES_PER_MEMBER * gcd(members, width);
    return bandedLayout(code, spares, range(0, count).map(() => shuffled(members, random)));
  };
}

/** Each band is rotated one further. Parity is exactly even, but a rebuild loads the neighbours. */
export function shifted({ spares = 0 }: Sparing = {}): LayoutPolicy {
  checkSpares(spares);
  return (code, members) => {
    const width = code.columns + spares;
    checkMembers({ layout: "shifted", code, spares }, members, (count) => count >= width);
    const rotations = range(0, gcd(members, width)).map((band) =>
      range(0, members).map((column) => (column + band) % members)
    );
    return bandedLayout(code, spares, rotations);
  };
}

/** One band for each permutation, which gives the member of each column of the grid. */
export function bandedLayout(
  code: Code,
  spares: number,
  permutations: readonly (readonly number[])[],
): Layout {
  const members = permutations[0].length;
  const width = code.columns + spares;
  const stripes = range(0, members / gcd(members, width));
  const groups = permutations.flatMap((memberOf) =>
    stripes.map((stripe) => range(0, width).map((i) => memberOf[(stripe * width + i) % members]))
  );
  return stackGroups(code, groups, dataFirst(code, spares));
}

/** Fisher and Yates. This and its generator are part of the stored format. */
function shuffled(count: number, random: (bound: number) => number): number[] {
  const order = range(0, count);
  for (let i = count - 1; i > 0; i--) {
    const j = random(i + 1);
    [order[i], order[j]] = [order[j], order[i]];
  }
  return order;
}

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}
