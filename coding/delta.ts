import { InvalidInput } from "../core/errors.ts";
import { checkCode, type Code, placeOf, type Schedule } from "./code.ts";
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
