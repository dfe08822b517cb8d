/**
 * Balanced incomplete block designs: groups of members such that every two members share the same
 * number of groups. Volumes are stored by these, so a design that is here must never change, and a
 * new one may only serve sizes that had none.
 */
import { range } from "../codes/draft.ts";

type Groups = readonly (readonly number[])[];

/** Figure 15 of Thomasian's tutorial (2023), for 10 members, one digit each. */
const TEN_BY_FOUR = "0147 0258 0369 0123 2347 1358 1269 0456 1567 2468 3459 0789 1489 2579 3678";

/** In a base group: the last member, which stays where it is while the others shift. */
const PIVOT = -1;

/** By the number of members, base groups whose cyclic shifts are a design. */
const CYCLIC: readonly (readonly [members: number, ...bases: Groups])[] = [
  [6, [0, 1, PIVOT], [0, 1, 3]],
  [7, [0, 1, 3]],
  [8, [0, 1, 3, PIVOT], [2, 4, 5, 6]],
  [9, [0, 4, PIVOT], [0, 1, 3]],
  [9, [0, 1, 2, 4], [0, 1, 4, 6]],
  [11, [1, 3, 4, 5, 9]],
  [12, [0, 1, 3], [0, 1, 4], [0, 2, 6], [0, 5, PIVOT]],
  [12, [0, 1, 3, 7], [2, 4, 9, 10], [5, 6, 8, PIVOT]],
  [12, [1, 3, 4, 5, 9, PIVOT], [0, 2, 6, 7, 8, 10]],
  [13, [0, 1, 4], [0, 2, 7]],
  [13, [0, 1, 3, 9]],
  [15, [0, 1, 4], [0, 2, 8], [0, 5, 10]],
  [15, [0, 1, 2, 4, 5, 8, 10]],
  [16, [0, 1, 3, 7], [0, 5, 10, PIVOT]],
  [19, [0, 1, 4], [0, 2, 9], [0, 5, 11]],
  [21, [0, 1, 4, 14, 16]],
  [31, [0, 1, 3, 8, 12, 18]],
];

/** A small design with groups of `width`, if one is listed, or is the complement of a listed one. */
export function knownDesign(members: number, width: number): Groups | undefined {
  return listedDesign(members, width) ??
    listedDesign(members, members - width)?.map((group) =>
      range(0, members).filter((member) => !group.includes(member))
    );
}

function listedDesign(members: number, width: number): Groups | undefined {
  if (members === 10 && width === 4) {
    return TEN_BY_FOUR.split(" ").map((digits) => [...digits].map(Number));
  }
  const entry = CYCLIC.find(([count, base]) => count === members && base.length === width);
  if (!entry) return undefined;
  const [, ...bases] = entry;
  const modulus = bases.flat().includes(PIVOT) ? members - 1 : members;
  const shifts = bases.flatMap((base) =>
    range(0, modulus).map((shift) =>
      base.map((place) => place === PIVOT ? members - 1 : (place + shift) % modulus)
        .sort((a, b) => a - b)
    )
  );
  // A base such as 0, 5, 10 modulo 15 comes round early, and counts only once.
  return [...new Map(shifts.map((group) => [group.join(), group])).values()];
}
