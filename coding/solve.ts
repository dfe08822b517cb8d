/**
 * The one decoder behind every code. It works on equations, never on bytes: the result is a
 * schedule, which a kernel can run on any number of stripes.
 */
import { checkCode, type Code, columnsOf, type Schedule } from "./code.ts";
import { checkIndices, checkObject } from "./indices.ts";
import { simplify, sourcesOf } from "./solver/simplify.ts";
import { substitute } from "./solver/substitute.ts";
import { determinedUnknowns, triangulate } from "./solver/system.ts";

/** What to produce, and what cannot be used for it. */
export interface DecodeProblem {
  /** The cells to produce. Those that are not unknown need no work, and are ignored. */
  readonly wanted: readonly number[];
  /** The stored cells that must not be read. */
  readonly unknown: readonly number[];
}

/** How to produce the wanted cells of a {@link DecodeProblem}. */
export interface Solution {
  /** Writes the wanted unknown cells that can be had, and no other stored cell. */
  readonly schedule: Schedule;
  /** The known cells that the schedule uses, in rising order. */
  readonly reads: readonly number[];
  /** The wanted cells that the known ones do not determine, in rising order. */
  readonly unrecoverable: readonly number[];
}

const encodeSchedules = new WeakMap<Code, Schedule>();

/**
 * Finds the wanted cells by peeling, then by sparse elimination. Where there is a choice it takes
 * the shortest equation, and then the first declared, so local and row parity go first.
 */
export function solve(code: Code, problem: DecodeProblem): Solution {
  checkCode(code);
  checkObject(problem, "What to solve");
  const { wanted, unknown } = problem;
  const cells = code.rows * code.columns;
  checkIndices(wanted, cells, "cell");
  checkIndices(unknown, cells, "cell");
  const system = triangulate(code, unknown);
  const determined = determinedUnknowns(system);
  const missing = [...new Set(wanted)].filter((cell) => system.unknownOf.has(cell));
  const isRecoverable = (cell: number) => determined[system.unknownOf.get(cell)!];
  const schedule = simplify(substitute(system, missing.filter(isRecoverable), cells), cells);
  const unrecoverable = missing.filter((cell) => !isRecoverable(cell)).sort((a, b) => a - b);
  return { schedule, reads: sourcesOf(schedule), unrecoverable };
}

/** Whether the other cells determine all of `lostCells`. */
export function canDecode(code: Code, lostCells: readonly number[]): boolean {
  checkCode(code);
  const cells = code.rows * code.columns;
  checkIndices(lostCells, cells, "cell");
  if (columnsOf(code, lostCells).length <= code.tolerance) return true;
  if (new Set(lostCells).size > cells - code.dataCells.length) return false;
  const { unknownOf, pivots } = triangulate(code, lostCells);
  return pivots.length === unknownOf.size;
}

/** The schedule that fills every parity cell from the data. A code always gives the same object. */
export function encodeSchedule(code: Code): Schedule {
  let schedule = encodeSchedules.get(code);
  if (!schedule) {
    checkCode(code);
    const { rows, columns, temporaries, equations } = code;
    schedule = { cells: rows * columns, temporaries, steps: equations };
    encodeSchedules.set(code, schedule);
  }
  return schedule;
}
