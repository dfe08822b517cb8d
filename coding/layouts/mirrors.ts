/**
 * Where the copies of a mirror go (Thomasian, 2023, section 24). The wider one member's copies are
 * spread, the less a survivor has to carry, and the more pairs of losses are fatal.
 */
import { InvalidInput } from "../../core/errors.ts";
import type { Code } from "../code.ts";
import { range } from "../codes/draft.ts";
import { checkMembers, checkOption, MAX_MEMBERS, stackGroups } from "./groups.ts";
import type { LayoutPolicy } from "./layout.ts";

/** RAID 1 and 10. The members form one side for each copy, and the sides are alike. */
export function basicMirror(): LayoutPolicy {
  return (code, members) => {
    const layout = "basic mirror";
    if (code.dataCells.length !== code.rows) throw notAMirror(layout, "mirror:N", code);
    checkMembers({ layout, code }, members, (count) => count % code.columns === 0);
    const side = members / code.columns;
    const copies = range(0, code.columns);
    return stackGroups(code, range(0, side).map((j) => copies.map((copy) => copy * side + j)));
  };
}

/** Chained declustering (Hsiao and DeWitt, 1990): the second copy is on the next member of a ring. */
export function chained(): LayoutPolicy {
  return (code, members) => {
    checkPair("chained", code, members, (count) => count >= 2);
    return stackGroups(code, range(0, members).map((j) => [j, (j + 1) % members]));
  };
}

/** Two sides, as in the basic mirror, but each row of the second is rotated one further. */
export function groupRotate(): LayoutPolicy {
  return (code, members) => {
    checkPair("group-rotate", code, members, (count) => count % 2 === 0);
    const side = members / 2;
    const places = range(0, side);
    return stackGroups(
      code,
      places.flatMap((row) => places.map((j) => [j, side + (j + row) % side])),
    );
  };
}

/**
 * Interleaved declustering: a member's second copies are dealt out to the others of its cluster.
 * `cluster` is the number of members in each, by default all.
 */
export function interleaved({ cluster }: { readonly cluster?: number } = {}): LayoutPolicy {
  if (cluster !== undefined) checkOption("cluster", cluster, 2, MAX_MEMBERS);
  return (code, members) => {
    checkPair("interleaved", code, members, (count) => count >= 2 && count % (cluster ?? 1) === 0);
    const size = cluster ?? members;
    const groups = range(1, size).flatMap((step) =>
      range(0, members).map((j) => [j, j - j % size + (j + step) % size])
    );
    return stackGroups(code, groups);
  };
}

function checkPair(
  layout: string,
  code: Code,
  members: number,
  fits: (members: number) => boolean,
): void {
  if (code.columns !== 2 || code.tolerance !== 1) throw notAMirror(layout, "mirror:2", code);
  checkMembers({ layout, code }, members, fits);
}

function notAMirror(layout: string, wanted: string, code: Code): InvalidInput {
  return new InvalidInput(`The ${layout} layout is for the code ${wanted}, got ${code.name}`);
}
