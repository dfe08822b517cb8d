/**
 * Which of a code's declared checks rebuild a stripe.
 *
 * Seen on the unknown cells alone, the chosen checks are a basis, and every other check and every
 * target is a sum of them. Those sums are kept as in a simplex tableau, so it is plain which
 * swaps keep the targets solvable, even where one check holds several lost cells or a temporary.
 */
import { divide, multiply } from "../../field.ts";
import { cellsIn, isUnknown, type Problem, Role } from "../problem.ts";
import { type Check, checksOf } from "./checks.ts";
import { addScaled, entryOf, indexOf, type Sparse, valueAt, valueOf } from "./sparse.ts";
import { Work } from "./work.ts";

/** Elimination takes more than this only when several columns of hundreds of rows are lost. */
const ELIMINATION_LIMIT = 4_000_000;
const NO_CHECK = -1;

/** An immutable choice of checks. Each has a slot, and sums are vectors over the slots. */
export interface Basis {
  /** Every check of the code, on the spare cells: what it costs to use. */
  readonly checks: readonly Sparse[];
  /** The same without coefficients. */
  readonly reads: readonly (readonly number[])[];
  /** The check in each slot. */
  readonly chosen: readonly number[];
  /** Each check as a sum of the chosen ones. */
  readonly sums: readonly Sparse[];
  /** Each recoverable target as a sum of the chosen checks. */
  readonly targets: readonly Sparse[];
}

/** One check in the place of another, and the checks that thereby come into and go out of use. */
export interface Swap {
  readonly check: number;
  readonly slot: number;
  readonly added: readonly number[];
  readonly dropped: readonly number[];
}

/**
 * The conventional choice, except that the checks within `lastRows` are taken only if no others
 * will do. Gives nothing if the loss is too large to be worth a search.
 */
export function firstBasis(
  { code, roles }: Problem,
  lastRows: readonly number[] = [],
): Basis | undefined {
  const isLast = ({ row }: Check): boolean => row !== undefined && lastRows.includes(row);
  const ordered = checksOf(code).toSorted((a, b) => Number(isLast(a)) - Number(isLast(b)));
  const checks = ordered.map(({ terms }) => terms.filter((e) => roles[indexOf(e)] === Role.spare));

  const slots = new Map<number, number>();
  const slotOf = (cell: number): number => slots.get(cell) ?? slots.set(cell, slots.size).size - 1;
  const targets = cellsIn(roles, Role.target).map((cell) => [entryOf(slotOf(cell), 1)]);
  const sums = ordered.map(({ terms }) =>
    terms.filter((entry) => isUnknown(roles, indexOf(entry)))
      .map((entry) => entryOf(slotOf(indexOf(entry)), valueOf(entry))).sort((a, b) => a - b)
  );
  const reads = checks.map((check) => check.map(indexOf));
  let basis: Basis = { checks, reads, sums, targets, chosen: Array(slots.size).fill(NO_CHECK) };

  const work = new Work(ELIMINATION_LIMIT);
  const isOpen = (entry: number): boolean => basis.chosen[indexOf(entry)] === NO_CHECK;
  for (let check = 0; check < checks.length; check++) {
    const open = basis.sums[check].find(isOpen);
    if (open !== undefined) basis = exchange(basis, { check, slot: indexOf(open) }, work);
    if (work.isSpent) return undefined;
  }
  return { ...basis, targets: basis.targets.filter((sum) => !sum.some(isOpen)) };
}

/** The basis with `check` in `slot`. */
export function exchange(basis: Basis, swap: Pick<Swap, "check" | "slot">, work: Work): Basis {
  const pivot = valueAt(basis.sums[swap.check], swap.slot);
  const change = addScaled(basis.sums[swap.check], [entryOf(swap.slot, 1)], 1);
  const rewrite = (sum: Sparse): Sparse => {
    const value = valueAt(sum, swap.slot);
    work.spend(value === 0 ? 1 : sum.length + change.length);
    return value === 0 ? sum : addScaled(sum, change, divide(value, pivot));
  };
  return {
    ...basis,
    chosen: basis.chosen.with(swap.slot, swap.check),
    sums: basis.sums.map(rewrite),
    targets: basis.targets.map(rewrite),
  };
}

/** The chosen checks that some target needs. */
export function checksInUse(basis: Basis): number[] {
  return [...new Set(basis.targets.flat().map((entry) => basis.chosen[indexOf(entry)]))];
}

/** The spare cells that the checks in use name. */
export function readsOf(basis: Basis): number[] {
  return [...new Set(checksInUse(basis).flatMap((check) => basis.reads[check]))];
}

/** The checks that are not chosen. */
export function otherChecks(basis: Basis): number[] {
  const chosen = new Set(basis.chosen);
  return [...basis.checks.keys()].filter((check) => !chosen.has(check));
}

/** The swaps that replace a check in use and keep every target solvable, while `work` lasts. */
export function swapsOf(basis: Basis, work: Work): Swap[] {
  const users = basis.chosen.map((): Sparse[] => []);
  for (const sum of basis.targets) for (const entry of sum) users[indexOf(entry)].push(sum);

  const swaps: Swap[] = [];
  for (const check of otherChecks(basis)) {
    const sum = basis.sums[check];
    for (const pivot of sum) {
      const slot = indexOf(pivot);
      if (!work.spend(1 + 4 * sum.length * users[slot].length)) return swaps;
      if (users[slot].length === 0) continue;
      const added = [check];
      const dropped = [basis.chosen[slot]];
      for (const entry of sum) {
        if (entry === pivot) continue;
        const other = indexOf(entry);
        const ratio = divide(valueOf(entry), valueOf(pivot));
        let uses = users[other].length;
        for (const user of users[slot]) {
          const before = valueAt(user, other);
          if (before === 0) uses++;
          else if (before === multiply(valueAt(user, slot), ratio)) uses--;
        }
        if (users[other].length === 0) added.push(basis.chosen[other]);
        else if (uses === 0) dropped.push(basis.chosen[other]);
      }
      swaps.push({ check, slot, added, dropped });
    }
  }
  return swaps;
}

/** Adds up a sum of chosen checks on the spare cells, where some of them may cancel. */
export function expand(basis: Basis, sum: Sparse, work: Work): Sparse {
  let cells: Sparse = [];
  for (const entry of sum) {
    cells = addScaled(cells, basis.checks[basis.chosen[indexOf(entry)]], valueOf(entry));
    work.spend(cells.length);
  }
  return cells;
}

/** A check that is not chosen, cleared of unknown cells: a sum of survivors that is zero. */
export function relationOf(basis: Basis, check: number, work: Work): Sparse {
  return addScaled(expand(basis, basis.sums[check], work), basis.checks[check], 1);
}
