import type { Term } from "./code.ts";
import { multiply } from "./field.ts";

/** The terms times a non-zero factor. */
export function scale(terms: readonly Term[], factor: number): readonly Term[] {
  if (factor === 1) return terms;
  return terms.map(({ cell, coefficient }) => ({
    cell,
    coefficient: multiply(coefficient, factor),
  }));
}

/** The same sum with each cell named at most once, and none whose coefficient comes to zero. */
export function combine(terms: readonly Term[]): Term[] {
  const totals = new Map<number, Term>();
  for (const term of terms) {
    const earlier = totals.get(term.cell);
    const coefficient = term.coefficient ^ (earlier?.coefficient ?? 0);
    totals.set(term.cell, earlier ? { cell: term.cell, coefficient } : term);
  }
  return [...totals.values()].filter(({ coefficient }) => coefficient !== 0);
}
