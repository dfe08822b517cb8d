import { InvalidInput } from "../core/errors.ts";
import { checkIndices } from "./indices.ts";
import { show } from "./show.ts";

/**
 * A code is data: a grid of cells and the equations over GF(2^8) that tie them together.
 *
 * Cells are numbered down each column in turn, `column * rows + row`. Numbers from
 * `rows * columns` up are temporaries, which equations may name but nothing stores.
 */
export interface Code {
  /** The canonical name, such as `rs:10+4` or `rdp:7,k=5`. */
  readonly name: string;
  readonly rows: number;
  readonly columns: number;
  /** The cells that hold the user's bytes, in the order in which they are filled. */
  readonly dataCells: readonly number[];
  readonly temporaries: number;
  /** One for each parity cell and temporary. Each names only data cells and earlier targets. */
  readonly equations: readonly Equation[];
  /** Further sums that are always zero. They follow from `equations`, and shorten decoding. */
  readonly checks: readonly (readonly Term[])[];
  /** Set where `checks` alone define the code, and `equations` are merely one way to meet them. */
  readonly definedByChecks?: boolean;
  /** Any this many columns can be lost. Some larger sets may be survivable too. */
  readonly tolerance: number;
}

/** Where a stored cell lies, counted from zero. */
export type CellPlace = readonly [row: number, column: number];

/** A cell times a non-zero element of GF(2^8). */
export interface Term {
  readonly cell: number;
  readonly coefficient: number;
}

/** `target` is the sum of `terms`, which never name it. No terms means zero. */
export interface Equation {
  readonly target: number;
  readonly terms: readonly Term[];
}

/** Equations in the order in which a kernel works them out. */
export interface Schedule {
  /** The number of stored cells. Cells from this number up are scratch that the kernel owns. */
  readonly cells: number;
  readonly temporaries: number;
  /** Each target is written once, and before any step reads it. */
  readonly steps: readonly Equation[];
}

/** The most columns that a code may store. */
export const MAX_COLUMNS = 256;

/** Refuses what is plainly not a code, such as a code's name or its definition. */
export function checkCode(code: Code): void {
  if (Array.isArray(code?.dataCells) && Array.isArray(code.equations)) return;
  throw new InvalidInput(`Expected a code from parseCode or from defineCode, got ${show(code)}`);
}

/** The stored cells of the given columns. */
export function cellsOf(code: Code, columns: readonly number[]): number[] {
  checkCode(code);
  checkIndices(columns, code.columns, "column");
  const cells: number[] = [];
  for (const column of columns) {
    for (let row = 0; row < code.rows; row++) cells.push(column * code.rows + row);
  }
  return cells;
}

/** The column that holds a stored cell. */
export function columnOf(code: Code, cell: number): number {
  return Math.floor(cell / code.rows);
}

/** The columns that hold some stored cells, each once, in the order in which they are met. */
export function columnsOf(code: Code, cells: readonly number[]): number[] {
  return [...new Set(cells.map((cell) => columnOf(code, cell)))];
}

/** The row and column of a stored cell. */
export function placeOf(code: Pick<Code, "rows">, cell: number): CellPlace {
  return [cell % code.rows, Math.floor(cell / code.rows)];
}

/** The stored cells that are no equation's target, row by row: the usual order of the data. */
export function untargetedCells(code: Pick<Code, "rows" | "columns" | "equations">): number[] {
  const { rows, columns, equations } = code;
  const targets = new Set(equations.map(({ target }) => target));
  return Array.from(
    { length: rows * columns },
    (_, index) => (index % columns) * rows + Math.floor(index / columns),
  ).filter((cell) => !targets.has(cell));
}
