import { range } from "../codes/draft.ts";
import { checkMembers, checkSpares, columnRoles, type Sparing, stackGroups } from "./groups.ts";
import type { LayoutPolicy } from "./layout.ts";

/**
 * The rotation of RAID 5 (Lee and Katz, 1991). Parity starts on the last member and moves one to
 * the left with each stripe. Spares follow it round the ring, and then the data:
 *
 *     0 1 2 P
 *     4 5 P 3
 *     8 P 6 7
 */
export function leftSymmetric({ spares = 0 }: Sparing = {}): LayoutPolicy {
  checkSpares(spares);
  return (code, members) => {
    const subject = { layout: "left-symmetric", code, spares };
    checkMembers(subject, members, (count) => count === code.columns + spares);
    const { data, parity, spare } = columnRoles(code, spares);
    const ring = range(0, members);
    const groups = ring.map((stripe) => ring.map((i) => (members - 1 - stripe + i) % members));
    return stackGroups(code, groups, [...parity, ...spare, ...data]);
  };
}
