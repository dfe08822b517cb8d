import type { Schedule } from "./code.ts";

/** The additions of one cell to another that a schedule makes: a sum of n terms takes n - 1. */
export function countXors({ steps }: Pick<Schedule, "steps">): number {
  return steps.reduce((total, { terms }) => total + Math.max(0, terms.length - 1), 0);
}

/** The terms of a schedule whose coefficient is not 1. An XOR code has none. */
export function countMultiplications({ steps }: Pick<Schedule, "steps">): number {
  return steps.reduce(
    (total, { terms }) => total + terms.filter(({ coefficient }) => coefficient !== 1).length,
    0,
  );
}
