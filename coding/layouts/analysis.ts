/** What a code and a layout can stand together, worked out over one period. Spares count as empty. */
import { DataLost } from "../../core/errors.ts";
import { cellsOf, type Code, columnOf } from "../code.ts";
import { range } from "../codes/draft.ts";
import { checkIndices } from "../indices.ts";
import { canDecode, solve } from "../solve.ts";
import type { Layout, Slot } from "./layout.ts";

/** The cells that each member moves to rebuild one period. */
export interface RebuildLoad {
  readonly reads: readonly number[];
  /** They go to a stripe's spare slots while it has any, and then to the lost member's successor. */
  readonly writes: readonly number[];
}

/** Whether every stripe can be decoded without `lostMembers`. */
export function survives(code: Code, layout: Layout, lostMembers: Iterable<number>): boolean {
  const lost = new Set(lostMembers);
  const decodable = new Set<string>();
  for (let stripe = 0; stripe < layout.period; stripe++) {
    const columns = lostColumns(code, layout.slots(stripe), lost);
    if (columns.length <= code.tolerance || decodable.has(columns.join())) continue;
    if (!canDecode(code, cellsOf(code, columns))) return false;
    decodable.add(columns.join());
  }
  return true;
}

/**
 * Any this many members can be lost. It takes one pass: the members that hold most of a stripe must
 * not together hold more columns than the code tolerates. For an MDS code, or where a stripe's
 * columns are on different members, that is as exact as `code.tolerance`. Otherwise it may be low.
 */
export function toleranceOf(code: Code, layout: Layout, members: number): number {
  let tolerance = members - 1;
  for (let stripe = 0; stripe < layout.period; stripe++) {
    const held = new Map<number, number>();
    for (const { member } of layout.slots(stripe).slice(0, code.columns)) {
      held.set(member, (held.get(member) ?? 0) + 1);
    }
    let left = code.tolerance;
    const fatal = [...held.values()].sort((a, b) => b - a).findIndex((n) => (left -= n) < 0);
    if (fatal >= 0) tolerance = Math.min(tolerance, fatal);
  }
  return tolerance;
}

/** The load of a rebuild with the decoder's own choice of reads. Throws `DataLost` if there is none. */
export function rebuildLoad(
  code: Code,
  layout: Layout,
  members: number,
  lostMembers: readonly number[],
): RebuildLoad {
  checkIndices(lostMembers, members, "member");
  const lost = new Set(lostMembers);
  const reads = new Array<number>(members).fill(0);
  const writes = new Array<number>(members).fill(0);
  const plans = new Map<string, readonly number[]>();
  for (let stripe = 0; stripe < layout.period; stripe++) {
    const slots = layout.slots(stripe);
    const columns = lostColumns(code, slots, lost);
    let plan = plans.get(columns.join());
    if (!plan) {
      const cells = cellsOf(code, columns);
      const solution = solve(code, { wanted: cells, unknown: cells });
      if (solution.unrecoverable.length > 0) {
        throw new DataLost(`Stripe ${stripe} is lost without members ${lostMembers.join(", ")}`);
      }
      plans.set(columns.join(), plan = solution.reads);
    }
    for (const cell of plan) reads[slots[columnOf(code, cell)].member]++;
    const spares = slots.slice(code.columns).filter(({ member }) => !lost.has(member));
    columns.forEach((column, i) => writes[(spares[i] ?? slots[column]).member] += code.rows);
  }
  return { reads, writes };
}

function lostColumns(code: Code, slots: readonly Slot[], lost: ReadonlySet<number>): number[] {
  return range(0, code.columns).filter((column) => lost.has(slots[column].member));
}
