/** Checks a definition that may be anything, such as JSON from a damaged label. */
import { InvalidInput } from "../../core/errors.ts";
import { printable } from "../../core/names.ts";
import {
  type Code,
  type Equation,
  MAX_COLUMNS,
  placeOf,
  type Term,
  untargetedCells,
} from "../code.ts";
import { cellAt, checkArray, checkIndex } from "../indices.ts";
import { show } from "../show.ts";

/** All of a code but its tolerance. */
type Unrated = Omit<Code, "tolerance">;

/** The stored cells, and the names of the temporaries, which are numbered after them. */
interface Cells {
  readonly rows: number;
  readonly columns: number;
  readonly temporaries: ReadonlyMap<string, number>;
}

const MAX_NAME_CHARACTERS = 64;
const MAX_CELLS = 16_384;
const MAX_EQUATIONS = 1_024;
const MAX_TERMS = 262_144;

/** The code that a definition gives, with its equations in an order that can be run. */
export function readDefinition(definition: unknown): Unrated {
  const { name = "custom", rows = 1, columns, parity, temporaries = {}, data } = fieldsOf(
    definition,
    "A code's definition",
    ["name", "rows", "columns", "parity", "temporaries", "data"],
  );
  checkName(name);
  checkCount(columns, MAX_COLUMNS, "columns");
  checkCount(rows, Math.floor(MAX_CELLS / columns), "rows");
  const named = Object.entries(fieldsOf(temporaries, "temporaries"));
  checkArray(parity, "parity");
  if (parity.length + named.length > MAX_EQUATIONS) {
    throw new InvalidInput(
      `A code may have ${MAX_EQUATIONS} equations, got ${parity.length + named.length}`,
    );
  }
  const numbers = new Map(named.map(([name], index) => [name, rows * columns + index]));
  const cells = { rows, columns, temporaries: numbers };
  const sums = [
    ...named.map(([name, terms]) => ({ target: numbers.get(name)!, terms })),
    ...Array.from(parity, (entry, index) =>
      within(`parity[${index}]`, () => {
        const { cell, terms } = fieldsOf(entry, "An equation", ["cell", "terms"]);
        return { target: cellAt(cells, cell), terms };
      })),
  ];
  const equations = inRunningOrder(cells, readEquations(cells, sums));
  const dataCells = readData(cells, data, untargetedCells({ rows, columns, equations }));
  return { name, rows, columns, dataCells, temporaries: named.length, equations, checks: [] };
}

function readEquations(cells: Cells, sums: { target: number; terms: unknown }[]): Equation[] {
  let total = 0;
  return sums.map(({ target, terms: list }) =>
    within(`the terms of ${label(cells, target)}`, () => {
      checkArray(list, "terms");
      total += list.length;
      if (total > MAX_TERMS) throw new InvalidInput(`A code may have ${MAX_TERMS} terms, got more`);
      const terms = Array.from(list, (term) => readTerm(cells, term));
      checkUnique(cells, terms.map(({ cell }) => cell), "is named twice");
      return { target, terms: terms.filter(({ coefficient }) => coefficient !== 0) };
    })
  );
}

function readTerm(cells: Cells, term: unknown): Term {
  const { cell, coefficient } = typeof term === "object" && !Array.isArray(term)
    ? fieldsOf(term, "A term", ["cell", "coefficient"])
    : { cell: term, coefficient: 1 };
  checkIndex(coefficient, 256, "coefficient");
  const number = typeof cell === "string" ? cells.temporaries.get(cell) : cellAt(cells, cell);
  if (number === undefined) throw new InvalidInput(`There is no temporary ${show(cell)}`);
  return { cell: number, coefficient };
}

function inRunningOrder(cells: Cells, equations: readonly Equation[]): Equation[] {
  checkUnique(cells, equations.map(({ target }) => target), "has two equations");
  const pending = new Map(equations.map((equation) => [equation.target, equation]));
  const started = new Set<number>();
  const ordered: Equation[] = [];
  function visit(cell: number): void {
    const equation = pending.get(cell);
    if (!equation) return;
    if (started.has(cell)) throw new InvalidInput(`The ${label(cells, cell)} depends on itself`);
    started.add(cell);
    for (const term of equation.terms) visit(term.cell);
    pending.delete(cell);
    ordered.push(equation);
  }
  for (const { target } of equations) visit(target);
  return ordered;
}

function readData(cells: Cells, data: unknown, rowMajor: number[]): number[] {
  if (rowMajor.length === 0) throw new InvalidInput("A code needs a data cell, got only parity");
  if (data === undefined) return rowMajor;
  return within("data", () => {
    checkArray(data, "data");
    if (data.length !== rowMajor.length) {
      throw new InvalidInput(`Expected all ${rowMajor.length} data cells, got ${data.length}`);
    }
    const order = Array.from(data, (place) => cellAt(cells, place));
    const given = new Set(order);
    const missing = rowMajor.find((cell) => !given.has(cell));
    if (missing !== undefined) throw new InvalidInput(`The ${label(cells, missing)} is missing`);
    return order;
  });
}

function checkName(name: unknown): asserts name is string {
  const isShort = typeof name === "string" && name.length <= MAX_NAME_CHARACTERS;
  // Without a colon it cannot pass for a code of the catalog.
  if (isShort && /^[^:]+$/.test(name) && printable(name) === name) return;
  throw new InvalidInput(
    `name must be 1 to ${MAX_NAME_CHARACTERS} printable characters and no colon, got ${show(name)}`,
  );
}

function checkCount(count: unknown, most: number, field: string): asserts count is number {
  if (typeof count === "number" && Number.isInteger(count) && count >= 1 && count <= most) return;
  throw new InvalidInput(`${field} must be a whole number from 1 to ${most}, got ${show(count)}`);
}

function checkUnique(cells: Cells, list: readonly number[], complaint: string): void {
  const seen = new Set<number>();
  for (const cell of list) {
    if (seen.has(cell)) throw new InvalidInput(`The ${label(cells, cell)} ${complaint}`);
    seen.add(cell);
  }
}

function fieldsOf(value: unknown, role: string, keys?: string[]): Record<string, unknown> {
  if (Object.prototype.toString.call(value) !== "[object Object]") {
    throw new InvalidInput(`${role} must be an object, got ${show(value)}`);
  }
  const fields = value as Record<string, unknown>;
  const stray = keys && Object.keys(fields).find((key) => !keys.includes(key));
  if (stray === undefined) return fields;
  throw new InvalidInput(`${role} may have ${keys?.join(", ")}, got ${show(stray)}`);
}

function label(cells: Cells, cell: number): string {
  const index = cell - cells.rows * cells.columns;
  if (index < 0) return `cell ${show(placeOf(cells, cell))}`;
  return `temporary ${show([...cells.temporaries.keys()][index])}`;
}

function within<T>(place: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof InvalidInput
      ? new InvalidInput(`${error.message} (in ${place})`)
      : error;
  }
}
