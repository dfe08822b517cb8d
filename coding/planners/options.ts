import { InvalidInput } from "../../core/errors.ts";
import { checkObject } from "../indices.ts";
import { show } from "../show.ts";

/** The planners that can be asked for by name. */
export const PLANNER_NAMES = [
  "conventional",
  "hybrid",
  "khan",
  "balanced-c",
  "balanced-u",
  "zpacr",
  "sior",
] as const;

/** One of {@link PLANNER_NAMES}. */
export type PlannerName = typeof PLANNER_NAMES[number];

/** Plain data, all optional. A planner ignores the options that its method has no use for. */
export interface PlannerOptions {
  /** Breaks ties between equally good moves. 0, the default, takes the first. */
  readonly seed?: number;
  /** The elementary steps that a search may take for one stripe, or `sior` for one window. */
  readonly workLimit?: number;
  /** What one read costs on each disk, when loads are balanced. Disks beyond the list cost 1. */
  readonly weights?: readonly number[];
  /** The longest gap between two reads to read through. By default any for `sior`, else none. */
  readonly gapCells?: number;
  /** `sior`: the share of further reads that it may spend on saving seeks. 0.05 by default. */
  readonly extraReads?: number;
  /** `sior`: the most cells to read in a window, in place of `extraReads`. */
  readonly readBudget?: number;
  /** `sior`: the moves of its tabu search. 400 by default. */
  readonly iterations?: number;
  /** `sior`: how many recent seek counts the search may not return to. 10 by default. */
  readonly tabuLength?: number;
}

type Rule = readonly [expected: string, isMet: (value: unknown) => boolean];

const isAmount = (value: unknown): value is number =>
  typeof value === "number" && Number.isFinite(value) && value >= 0;
const COUNT: Rule = ["a whole number from 0", (n) => isAmount(n) && Number.isSafeInteger(n)];
const RULES: Record<keyof PlannerOptions, Rule> = {
  seed: COUNT,
  workLimit: COUNT,
  weights: [
    "a list of positive numbers",
    (list) => Array.isArray(list) && [...list].every((weight) => isAmount(weight) && weight > 0),
  ],
  gapCells: COUNT,
  extraReads: ["a number from 0", isAmount],
  readBudget: COUNT,
  iterations: COUNT,
  tabuLength: COUNT,
};

/** Throws {@link InvalidInput} unless the name and every option are known and in range. */
export function checkPlanner(name: string | undefined, options: PlannerOptions): void {
  if (name !== undefined && !PLANNER_NAMES.some((known) => known === name)) {
    const known = PLANNER_NAMES.join(", ");
    throw new InvalidInput(`The planner must be one of ${known}, got ${show(name)}`);
  }
  checkObject(options, "A planner's options");
  for (const [option, value] of Object.entries(options)) {
    if (!Object.hasOwn(RULES, option)) {
      const known = Object.keys(RULES).join(", ");
      throw new InvalidInput(`A planner's options are ${known}, got ${show(option)}`);
    }
    const [expected, isMet] = RULES[option as keyof PlannerOptions];
    if (value === undefined || isMet(value)) continue;
    throw new InvalidInput(`${option} must be ${expected}, got ${show(value)}`);
  }
}
