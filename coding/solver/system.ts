import type { Code, Term } from "../code.ts";
import { divide, multiply } from "../field.ts";
import { expand } from "./expand.ts";

/** A code's equations and checks, each as a sum that is always zero. */
interface Relations {
  /** Shortest first, then as declared, so that local and row parity are tried first. */
  readonly sums: readonly (readonly Term[])[];
  /** For each cell, the sums that name it. */
  readonly sumsOf: readonly (readonly number[] | undefined)[];
  readonly temporaries: readonly number[];
}

/** The unknown side of one sum. */
export interface Row {
  /** The whole sum, known cells included. */
  readonly sum: readonly Term[];
  /** By unknown. */
  readonly coefficients: Uint8Array;
  /** The unknowns whose coefficient is not zero. */
  support: number[];
}

/** One round of elimination: `row` was added to each of `updates` so as to cancel `unknown`. */
interface Pivot {
  readonly row: Row;
  readonly unknown: number;
  readonly updates: readonly { readonly row: Row; readonly factor: number }[];
}

/** A code's sums in triangular form. A pivot's row holds no unknown of an earlier pivot. */
export interface System {
  /** Numbers the unknown cells, temporaries included, from zero. */
  readonly unknownOf: ReadonlyMap<number, number>;
  readonly pivots: readonly Pivot[];
}

const relationsByCode = new WeakMap<Code, Relations>();

/**
 * Eliminates the unknown cells one at a time. A sum with a single unknown goes first, which is
 * peeling. When there is none, Markowitz's rule picks the pivot that adds the fewest terms.
 */
export function triangulate(code: Code, unknownCells: readonly number[]): System {
  const { sums, sumsOf, temporaries } = relationsOf(code);
  const cells = [...new Set([...unknownCells, ...temporaries])].sort((a, b) => a - b);
  const unknownOf = new Map(cells.map((cell, unknown) => [cell, unknown]));
  const involved = new Set<number>();
  for (const cell of cells) sumsOf[cell]?.forEach((sum) => involved.add(sum));
  let rows = [...involved].sort((a, b) => a - b).map((sum) => rowOf(sums[sum], unknownOf));
  const holders = new Int32Array(cells.length);
  for (const row of rows) for (const unknown of row.support) holders[unknown]++;

  const pivots: Pivot[] = [];
  while (rows.length > 0) {
    const { row: source, unknown } = choosePivot(rows, holders);
    const updates = rows.filter((row) => row !== source && row.coefficients[unknown] !== 0).map(
      (row) => ({ row, factor: divide(row.coefficients[unknown], source.coefficients[unknown]) }),
    );
    for (const { row, factor } of updates) addRow(row, source, factor, holders);
    for (const held of source.support) holders[held]--;
    rows = rows.filter((row) => row !== source && row.support.length > 0);
    pivots.push({ row: source, unknown, updates });
  }
  return { unknownOf, pivots };
}

/** Which unknowns have one value only, whatever is chosen for those that got no pivot. */
export function determinedUnknowns({ unknownOf, pivots }: System): boolean[] {
  const determined = new Array<boolean>(unknownOf.size).fill(false);
  for (const { unknown } of pivots) determined[unknown] = true;
  if (pivots.length === unknownOf.size) return determined;

  // The free unknowns can cancel out of a pivot's unknown, so their shares must be followed.
  const free = [...unknownOf.values()].filter((unknown) => !determined[unknown]);
  const steps = pivots.toReversed().map(({ row: { support, coefficients }, unknown }) => ({
    target: unknown,
    terms: support.filter((other) => other !== unknown).map(
      (other) => ({ cell: other, coefficient: divide(coefficients[other], coefficients[unknown]) }),
    ),
  }));
  for (const unknown of expand(steps, free).keys()) determined[unknown] = false;
  return determined;
}

function choosePivot(rows: readonly Row[], holders: Int32Array): { row: Row; unknown: number } {
  const peeled = rows.find((row) => row.support.length === 1);
  if (peeled) return { row: peeled, unknown: peeled.support[0] };
  let best = { row: rows[0], unknown: rows[0].support[0], fill: Infinity };
  for (const row of rows) {
    for (const unknown of row.support) {
      const fill = (row.support.length - 1) * (holders[unknown] - 1);
      // Ties go to the shorter row, then to the earlier, then to its last unknown.
      const winsTie = row === best.row
        ? unknown > best.unknown
        : row.support.length < best.row.support.length;
      if (fill < best.fill || (fill === best.fill && winsTie)) best = { row, unknown, fill };
    }
  }
  return best;
}

function addRow(row: Row, source: Row, factor: number, holders: Int32Array): void {
  for (const unknown of source.support) {
    if (row.coefficients[unknown] === 0) {
      row.support.push(unknown);
      holders[unknown]++;
    }
    row.coefficients[unknown] ^= multiply(source.coefficients[unknown], factor);
    if (row.coefficients[unknown] === 0) holders[unknown]--;
  }
  row.support = row.support.filter((unknown) => row.coefficients[unknown] !== 0);
}

function rowOf(sum: readonly Term[], unknownOf: ReadonlyMap<number, number>): Row {
  const row: Row = { sum, coefficients: new Uint8Array(unknownOf.size), support: [] };
  for (const { cell, coefficient } of sum) {
    const unknown = unknownOf.get(cell);
    if (unknown === undefined) continue;
    row.coefficients[unknown] = coefficient;
    row.support.push(unknown);
  }
  return row;
}

/** The sums that {@link triangulate} draws its rows from. */
export function relationsOf(code: Code): Relations {
  const known = relationsByCode.get(code);
  if (known) return known;
  const stored = code.rows * code.columns;
  const equations = code.definedByChecks ? [] : code.equations;
  const sums = [
    ...equations.map(({ target, terms }) => [...terms, { cell: target, coefficient: 1 }]),
    ...code.checks,
  ].sort((a, b) => a.length - b.length);
  const sumsOf = new Array<number[] | undefined>(stored + code.temporaries);
  sums.forEach((sum, index) => sum.forEach(({ cell }) => (sumsOf[cell] ??= []).push(index)));
  const temporaries = equations.map(({ target }) => target).filter((cell) => cell >= stored);
  const relations = { sums, sumsOf, temporaries };
  relationsByCode.set(code, relations);
  return relations;
}
