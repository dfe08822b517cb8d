import { InvalidInput } from "../core/errors.ts";
import { checkCode, type Code, type Equation, placeOf, type Schedule } from "./code.ts";
import { checkIndices } from "./indices.ts";
import { show } from "./show.ts";
import { expand } from "./solver/expand.ts";
import { simplify } from "./solver/simplify.ts";

/**
 * Codes are linear, so a change of the data changes the parity by the parity of that change.
 * Given old XOR new in the `changed` data cells, this schedule gives old XOR new in each parity
 * cell that depends on them. It names no other stored cell.
 */
export function deltaSchedule(code: Code, changed: readonly number[]): Schedule {
  checkCode(code);
  const cells = code.rows * code.columns;
  checkIndices(changed, cells, "cell");
  const sources = new Set(changed);
  const parity = code.equations.find(({ target }) => sources.has(target));
  if (parity) {
    const place = show(placeOf(code, parity.target));
    throw new InvalidInput(`Only data can be changed, and cell ${place} holds parity`);
  }
  // A change that reaches a parity cell by two ways can cancel, and then that cell is left alone.
  const affected = expand(code.equations, [...sources]);
  const steps = code.equations.filter(({ target }) => affected.has(target)).map((equation) => ({
    target: equation.target,
    terms: equation.terms.filter(({ cell }) => sources.has(cell) || affected.has(cell)),
  }));
  return simplify(steps, cells);
}

/**
 * Gives new parity from old parity and the old and new bytes of the `changed` data cells. The
 * schedule's cells are the old data, the old `parityCells`, the new data and the new parity.
 */
export function updateSchedule(
  code: Code,
  changed: readonly number[],
): { readonly schedule: Schedule; readonly parityCells: readonly number[] } {
  const delta = deltaSchedule(code, changed);
  const targets = delta.steps.map(({ target }) => target);
  const parityCells = targets.filter((cell) => cell < delta.cells);
  const count = changed.length + parityCells.length;
  const ordered = [...changed, ...parityCells, ...targets.filter((cell) => cell >= delta.cells)];
  const deltaOf = new Map(ordered.map((cell, index) => [cell, 2 * count + index]));
  const add = (target: number, ...cells: number[]): Equation => (
    { target, terms: cells.map((cell) => ({ cell, coefficient: 1 })) }
  );
  const steps = [
    ...changed.map((_, index) => add(2 * count + index, index, count + index)),
    ...delta.steps.map(({ target, terms }) => ({
      target: deltaOf.get(target)!,
      terms: terms.map(({ cell, coefficient }) => ({ cell: deltaOf.get(cell)!, coefficient })),
    })),
    ...parityCells.map((cell, index) => {
      const old = changed.length + index;
      return add(count + old, old, deltaOf.get(cell)!);
    }),
  ];
  return { schedule: simplify(steps, 2 * count), parityCells };
}

/** The mean number of parity cells that change with one data cell. */
export function updateCost(code: Code): number {
  checkCode(code);
  let changes = 0;
  for (const [target, shares] of expand(code.equations, code.dataCells)) {
    if (target >= code.rows * code.columns) continue;
    for (let i = 0; i < shares.length; i++) if (shares[i] !== 0) changes++;
  }
  return changes / code.dataCells.length;
}
