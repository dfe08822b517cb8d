/** What the models judge: some members, and which sets of them can be lost. */
import { cellsOf, type Code } from "../../coding/code.ts";
import { rebuildLoad, toleranceOf } from "../../coding/layouts/analysis.ts";
import type { LayoutPolicy } from "../../coding/layouts/layout.ts";
import { canDecode } from "../../coding/solve.ts";

/** Whether no data is lost with these members, which are distinct and in any order. */
export type Survives = (lostMembers: readonly number[]) => boolean;

/** A code, a layout or a whole design. Losing fewer members must never be worse. */
export interface Subject {
  readonly name: string;
  readonly members: number;
  readonly survives: Survives;
  /** Any this many members are known to be survivable, which saves asking. The default is 0. */
  readonly tolerance?: number;
  /** The share of the members' space that holds data. */
  readonly usable?: number;
  /** The time of a rebuild, over that of filling one member. The default is 1. */
  readonly rebuildShare?: number;
  /** The code of each stripe. Without it, a bad sector is as harmful as the loss of its member. */
  readonly code?: Code;
}

const MAX_REMEMBERED = 2 ** 16;

/** A code with a member for each column, judged by its decoder. */
export function codeSubject(code: Code): Subject {
  const verdicts = new Map<string, boolean>();
  return {
    name: code.name,
    members: code.columns,
    tolerance: code.tolerance,
    usable: code.dataCells.length / code.rows / code.columns,
    code,
    survives(lost) {
      if (lost.length <= code.tolerance) return true;
      const key = String.fromCharCode(...lost.toSorted((a, b) => a - b));
      const verdict = verdicts.get(key) ?? canDecode(code, cellsOf(code, lost));
      if (verdicts.size < MAX_REMEMBERED) verdicts.set(key, verdict);
      return verdict;
    },
  };
}

/** A code laid out on members. It survives if the decoder can restore each stripe of a period. */
export function layoutSubject(
  name: string,
  code: Code,
  policy: LayoutPolicy,
  members: number,
): Subject {
  const layout = policy(code, members);
  const stripeSurvives = codeSubject(code).survives;
  const tolerance = toleranceOf(code, layout, members);
  // The models ask many thousands of times, so only the stripes of lost members are looked at.
  const stripesOf = Array.from({ length: members }, (): number[] => []);
  const holders = Array.from({ length: layout.period }, (_, stripe) => {
    const holders = layout.slots(stripe).slice(0, code.columns).map(({ member }) => member);
    for (const member of holders) stripesOf[member].push(stripe);
    return holders;
  });
  const hits = new Uint16Array(layout.period);

  function survives(lost: readonly number[]): boolean {
    if (lost.length <= tolerance) return true;
    hits.fill(0);
    return lost.every((member) =>
      stripesOf[member].every((stripe) =>
        ++hits[stripe] <= code.tolerance ||
        stripeSurvives([...holders[stripe].keys()].filter((c) => lost.includes(holders[stripe][c])))
      )
    );
  }

  function rebuildShare(): number {
    const { reads, writes } = rebuildLoad(code, layout, members, [0]);
    return Math.max(...reads.map((cells, member) => cells + writes[member])) / layout.periodUnits;
  }

  return {
    name,
    members,
    survives,
    tolerance,
    usable: layout.period * code.dataCells.length / (members * layout.periodUnits),
    rebuildShare: tolerance > 0 ? rebuildShare() : 1,
    code,
  };
}
