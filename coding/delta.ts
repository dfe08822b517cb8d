import { InvalidInput } from "../core/errors.ts";
import { type Code, placeOf, type Schedule, type Term } from "./code.ts";
import { checkIndices } from "./indices.ts";
import { simplify } from "./solver/simplify.ts";
import { combine, scale } from "./terms.ts";

/**
 * Codes are linear, so a change of the data changes the parity by the parity of that change.
 * Given old XOR new in the `changed` data cells, this schedule gives old XOR new in each parity
 * cell that depends on them. It names no other stored cell.
 */
export function deltaSchedule(code: Code, changed: readonly number[]): Schedule {
  const cells = code.rows * code.columns;
  checkIndices(changed, cells, "cell");
  const sharesOf = sharesOfData(code, changed);
  const steps = code.equations.filter(({ target }) => sharesOf.has(target)).map(
    ({ target, terms }) => ({ target, terms: terms.filter(({ cell }) => sharesOf.has(cell)) }),
  );
  return simplify(steps, cells);
}

/** The mean number of parity cells that change with one data cell. */
export function updateCost(code: Code): number {
  const cells = code.rows * code.columns;
  const sharesOf = sharesOfData(code, code.dataCells);
  const changes = code.equations.filter(({ target }) => target < cells)
    .reduce((total, { target }) => total + (sharesOf.get(target)?.length ?? 0), 0);
  return changes / code.dataCells.length;
}

/**
 * For each cell that depends on the given data cells, its sum in terms of them alone.
 * A data cell that reaches a parity cell by two ways that cancel has no share in it.
 */
function sharesOfData(code: Code, data: readonly number[]): Map<number, readonly Term[]> {
  const sharesOf = new Map<number, readonly Term[]>(
    data.map((cell) => [cell, [{ cell, coefficient: 1 }]]),
  );
  for (const { target, terms } of code.equations) {
    if (sharesOf.has(target)) {
      throw new InvalidInput(
        `Only data can be changed, and cell [${placeOf(code, target).join(", ")}] holds parity`,
      );
    }
    const shares = combine(
      terms.flatMap(({ cell, coefficient }) => scale(sharesOf.get(cell) ?? [], coefficient)),
    );
    if (shares.length > 0) sharesOf.set(target, shares);
  }
  return sharesOf;
}
