import { assert } from "../../core/errors.ts";
import { type Code, type Equation, type Term, untargetedCells } from "../code.ts";
import { solve } from "../solve.ts";

/** A cell, or a cell times a coefficient. */
type Summand = number | Term;

/** Stands for a cell that is not stored, and so counts as zero. */
const ZERO = -1;

/** The numbers from `start` up to but not including `end`. */
export function range(start: number, end: number): number[] {
  return Array.from({ length: end - start }, (_, index) => start + index);
}

/** The remainder that is never negative. */
export function mod(value: number, modulus: number): number {
  return ((value % modulus) + modulus) % modulus;
}

/** Cuts the numbers below `count` into runs whose lengths differ by at most one. */
export function groupsOf(count: number, groups: number): number[][] {
  const start = (group: number) => Math.floor(group * count / groups);
  return range(0, groups).map((group) => range(start(group), start(group + 1)));
}

/** A cell times a coefficient. */
export function times(coefficient: number, cell: number): Term {
  return { cell, coefficient };
}

/**
 * A code while it is being declared. Columns keep the numbers that they have at full width, and the
 * `dropped` ones count as zero, as does the imaginary row below the last. So a declaration can read
 * like its paper, and is shortened for free. Cells that get no equation hold data, row by row.
 */
export class Draft {
  readonly rows: number;
  readonly #columns: number;
  /** The stored position of each column at full width. */
  readonly #positions: readonly number[];
  readonly #equations: Equation[] = [];
  readonly #checks: (readonly Term[])[] = [];
  #temporaries = 0;
  #definedByChecks = false;

  constructor(grid: { rows: number; columns: number; dropped?: readonly number[] }) {
    let stored = 0;
    this.rows = grid.rows;
    this.#positions = range(0, grid.columns).map((c) =>
      grid.dropped?.includes(c) ? ZERO : stored++
    );
    this.#columns = stored;
  }

  /** The number of a cell. */
  at(row: number, column: number): number {
    const position = this.#positions[column];
    return row >= this.rows || position === ZERO ? ZERO : position * this.rows + row;
  }

  /** The cells of one column, top to bottom. */
  column(column: number): number[] {
    return range(0, this.rows).map((row) => this.at(row, column));
  }

  /** The cells of one row, from column 0 up to but not including column `end`. */
  row(row: number, end: number): number[] {
    return range(0, end).map((column) => this.at(row, column));
  }

  /** Makes `target` a parity cell: the sum of data cells and earlier targets. */
  parity(target: number, sum: readonly Summand[]): void {
    this.#equations.push({ target, terms: termsOf(sum) });
  }

  /** Names a sum that several equations share. */
  temporary(sum: readonly Summand[]): number {
    const terms = termsOf(sum);
    if (terms.length === 0) return ZERO;
    const target = this.rows * this.#columns + this.#temporaries++;
    this.#equations.push({ target, terms });
    return target;
  }

  /** States that a sum is always zero. */
  check(sum: readonly Summand[]): void {
    this.#checks.push(termsOf(sum));
  }

  /** For a code given by checks alone: finds the equations of its parity cells. */
  solveFor(parityCells: readonly number[]): void {
    this.#definedByChecks = true;
    const problem = { wanted: parityCells, unknown: parityCells };
    const { schedule, unrecoverable } = solve(this.finish("", 0), problem);
    assert(unrecoverable.length === 0, "the checks determine the parity cells");
    this.#equations.push(...schedule.steps);
    this.#temporaries = schedule.temporaries;
  }

  /** The finished code. */
  finish(name: string, tolerance: number): Code {
    const [rows, columns] = [this.rows, this.#columns];
    const equations = Object.freeze([...this.#equations]);
    return Object.freeze({
      name,
      rows,
      columns,
      dataCells: Object.freeze(untargetedCells({ rows, columns, equations })),
      temporaries: this.#temporaries,
      equations,
      checks: Object.freeze([...this.#checks]),
      definedByChecks: this.#definedByChecks,
      tolerance,
    });
  }
}

function termsOf(sum: readonly Summand[]): Term[] {
  return sum.map((summand) => typeof summand === "number" ? times(1, summand) : summand)
    .filter(({ cell, coefficient }) => cell !== ZERO && coefficient !== 0);
}
