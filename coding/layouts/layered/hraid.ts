/**
 * Hierarchical RAID (Thomasian and Tang, 2011): N nodes of M members, with k parities across the
 * nodes (Q) and l within each (P). A stripe is one row of all members. HRAID 1/1 on 4 x 4:
 *
 *     rotated   DDPQ DPQD PQDD QDDP      product   DDDP DDQP DQDP QDDP
 *               DPQD PQDD QDDP DDPQ                DDPD DQPD QDPD DDPQ
 *
 * A cell is numbered by its node and its role there, so that one code serves every row.
 */
import { InvalidInput } from "../../../core/errors.ts";
import { mod, range } from "../../codes/draft.ts";
import { checkOption, stackGroups } from "../groups.ts";
import { leftSymmetric } from "../left-symmetric.ts";
import { nearestCounts } from "./nearest-counts.ts";
import { layeredCode, type LayeredPolicy, paritySet } from "./parity-sets.ts";

export interface HraidShape {
  /** By default the most that leaves each node at least as many members. */
  readonly nodes?: number;
  /** k, and l. */
  readonly outerParities: number;
  readonly innerParities: number;
  readonly layout: "rotated" | "product";
}

export function hraidLayout(shape: HraidShape): LayeredPolicy {
  const { outerParities: k, innerParities: l } = shape;
  checkOption("outerParities", k, 0, 3);
  checkOption("innerParities", l, 0, 3);
  const isRotated = shape.layout === "rotated";
  return (members) => {
    const fits = (nodes: number, disks: number): boolean =>
      isRotated ? nodes === disks && nodes > k + l : nodes > k && disks > l;
    const rule = isRotated
      ? `N nodes of N members, with N above ${k + l}`
      : `${k + 1} or more equal nodes of ${l + 1} or more members`;
    const nodes = nodesOf(members, shape.nodes, fits, `HRAID ${k}/${l} needs ${rule}`);
    const disks = members / nodes;
    const at = (node: number, role: number): number => mod(node, nodes) * disks + role;
    const roles = range(0, disks - l);
    // Roles run data, Q, P. The rotated layout has P before Q, and turns by one with each node.
    const turnOf = (role: number): number =>
      role < disks - k - l ? role : role < disks - l ? role + l : role - k;
    const outer = isRotated
      ? range(0, nodes).map((first) =>
        paritySet(roles.map((role) => at(first + turnOf(role), role)), k)
      )
      : roles.map((role) => paritySet(range(0, nodes).map((it) => at(it - role, role)), k));
    const inner = range(0, nodes).map((node) =>
      paritySet(range(node * disks, (node + 1) * disks), l)
    );
    const data = outer.flatMap(({ covers }) => covers)
      .sort((a, b) => a % disks - b % disks || a - b);
    const code = layeredCode(`hraid:${nodes}x${disks},${k}/${l}`, { outer, inner }, data);
    const memberOf = (row: number, node: number, role: number): number => {
      if (!isRotated) return at(node - Math.floor(row / disks), mod(role - row, disks));
      return at(node, mod(turnOf(role) - row - node, disks));
    };
    const rows = range(0, isRotated ? nodes : members).map((row) =>
      range(0, members).map((cell) => memberOf(row, Math.floor(cell / disks), cell % disks))
    );
    return { code, layout: stackGroups(code, rows), groupSize: disks };
  };
}

/** RAID 50 and 60: left-symmetric arrays side by side, which take the stripes in turn. */
export function raid50Layout(
  { groups, parities }: { groups?: number; parities: number },
): LayeredPolicy {
  checkOption("parities", parities, 1, 3);
  return (members) => {
    const fits = (count: number, width: number): boolean => count > 1 && width > parities + 1;
    const rule = `RAID 50 needs 2 or more equal arrays of ${parities + 2} or more members`;
    const count = nodesOf(members, groups, fits, rule);
    const width = members / count;
    const set = paritySet(range(0, width), parities);
    const name = `raid50:${count}x${width - parities}+${parities}`;
    const code = layeredCode(name, { outer: [], inner: [set] }, set.covers);
    const one = leftSymmetric()(code, width);
    const stripes = range(0, width).flatMap((row) =>
      range(0, count).map((array) => one.slots(row).map(({ member }) => array * width + member))
    );
    return { code, layout: stackGroups(code, stripes), groupSize: width };
  };
}

/** Cuts the members into nodes, as near to a square as `fits` allows. */
function nodesOf(
  members: number,
  asked: number | undefined,
  fits: (nodes: number, disks: number) => boolean,
  rule: string,
): number {
  const choices = (count: number): number[] =>
    (asked === undefined ? range(1, count + 1) : [asked])
      .filter((nodes) => count % nodes === 0 && fits(nodes, count / nodes));
  const found = choices(members);
  if (found.length > 0) return found.findLast((nodes) => nodes ** 2 <= members) ?? found[0];
  const got = `${members} members${asked === undefined ? "" : ` in ${asked}`}`;
  const hint = nearestCounts(members, (count) => choices(count).length > 0);
  throw new InvalidInput(`${rule}, got ${got}${hint}`);
}
