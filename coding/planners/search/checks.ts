import type { Code, Term } from "../../code.ts";
import { combine } from "../../terms.ts";
import { entryOf, type Sparse } from "./sparse.ts";

/** A declared sum of cells and temporaries that is always zero. */
export interface Check {
  readonly terms: Sparse;
  /** The row that holds all of its terms, if one does. */
  readonly row: number | undefined;
}

const known = new WeakMap<Code, readonly Check[]>();

/** In the conventional order: those within one row, shortest first, then the rest as declared. */
export function checksOf(code: Code): readonly Check[] {
  let checks = known.get(code);
  if (!checks) {
    const all = [
      ...code.equations.map(({ target, terms }) => [{ cell: target, coefficient: 1 }, ...terms]),
      ...code.checks,
    ].map((terms) => toCheck(code, combine(terms)));
    checks = [
      ...all.filter(({ row }) => row !== undefined).sort((a, b) => a.terms.length - b.terms.length),
      ...all.filter(({ row }) => row === undefined),
    ];
    known.set(code, checks);
  }
  return checks;
}

function toCheck({ rows, columns }: Code, terms: readonly Term[]): Check {
  const row = (terms[0]?.cell ?? 0) % rows;
  const isInRow = terms.every(({ cell }) => cell < rows * columns && cell % rows === row);
  return {
    terms: terms.map(({ cell, coefficient }) => entryOf(cell, coefficient)).sort((a, b) => a - b),
    row: isInRow ? row : undefined,
  };
}
