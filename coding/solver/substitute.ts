import type { Equation, Term } from "../code.ts";
import { inverse } from "../field.ts";
import { scale } from "../terms.ts";
import type { Row, System } from "./system.ts";

/**
 * Replays an elimination on the known cells, then substitutes back. Unknowns without a pivot count
 * as zero, which leaves those that are determined right. Only the cells in `outputs` are written:
 * every other value goes to a temporary, numbered from `cells`.
 */
export function substitute(system: System, outputs: readonly number[], cells: number): Equation[] {
  const { unknownOf, pivots } = system;
  const steps: Equation[] = [];
  const outputOf = new Map(outputs.map((cell) => [unknownOf.get(cell), cell]));
  const valueOf = new Map<number, number>();
  const knownSides = new Map<Row, Term[]>(
    pivots.map(({ row }) => [row, row.sum.filter(({ cell }) => !unknownOf.has(cell))]),
  );
  const emit = (terms: readonly Term[], target = cells + steps.length): number => {
    steps.push({ target, terms });
    return target;
  };

  const waiting = pivots.flatMap(({ row, unknown, updates }) => {
    const lead = row.coefficients[unknown];
    const isPeeled = row.support.length === 1;
    const terms = scale(knownSides.get(row)!, inverse(lead));
    const value = emit(terms, isPeeled ? outputOf.get(unknown) : undefined);
    for (const update of updates) {
      knownSides.get(update.row)?.push(
        ...scale([{ cell: value, coefficient: lead }], update.factor),
      );
    }
    if (isPeeled) valueOf.set(unknown, value);
    return isPeeled ? [] : [{ row, unknown, value }];
  });

  for (const { row, unknown, value } of waiting.reverse()) {
    const solved = row.support.filter((other) => valueOf.has(other)).map(
      (other) => ({ cell: valueOf.get(other)!, coefficient: row.coefficients[other] }),
    );
    const rest = scale(solved, inverse(row.coefficients[unknown]));
    valueOf.set(unknown, emit([{ cell: value, coefficient: 1 }, ...rest], outputOf.get(unknown)));
  }
  return steps;
}
