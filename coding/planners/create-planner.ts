import { BoundedCache } from "../bounded-cache.ts";
import type { Code, Schedule } from "../code.ts";
import { countXors } from "../costs.ts";
import { type Solution, solve } from "../solve.ts";
import { choose, type StripeChoice } from "./choose.ts";
import { checkPlanner, type PlannerName, type PlannerOptions } from "./options.ts";
import type { Plan, Planner, StripeNeed, StripePlan } from "./planner.ts";
import { cellsIn, checkWindow, disksOf, type Problem, Role, rolesOf } from "./problem.ts";
import { reduceSeeks } from "./search/sior.ts";
import { Tracks } from "./tracks.ts";

/** The size of each cache, in cells and terms: some tens of megabytes, or 2,000 small entries. */
const CACHE_WEIGHT = 1_000_000;
const ENTRY_WEIGHT = 500;

/** One stripe, planned as if it stood alone. */
interface Planned extends StripeChoice {
  readonly problem: Problem;
  readonly plan: StripePlan;
  /** Equal for equal problems. Empty if no wanted cell is lost. */
  readonly key: string;
}

const decoder = new TextDecoder();

/**
 * Makes a planner. With no name it suits itself to the code and searches only briefly.
 *
 * Every planner serves every code and loss, and names exactly the cells that cannot be had. It
 * remembers its recent plans, so a repeated need gives the same `Schedule` object: keep the planner,
 * and do not change what it returns. A bad name, option or cell number is an `InvalidInput`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createPlanner, parseCode, rotatedWindow } from "stripeline/coding";
 *
 * const code = parseCode("rdp:7");
 * const plan = createPlanner()(code, rotatedWindow(code, [0]));
 * assert.equal(plan.stripes[0].reads.length, 27);
 * ```
 */
export function createPlanner(name?: PlannerName, options: PlannerOptions = {}): Planner {
  checkPlanner(name, options);
  const settings = structuredClone(options);
  const planners = new WeakMap<Code, CodePlanner>();
  return (code, window) => {
    checkWindow(code, window);
    let planner = planners.get(code);
    if (!planner) planners.set(code, planner = new CodePlanner(code, name, settings));
    return planner.plan(window);
  };
}

/** A planner's work and memory for one code. */
class CodePlanner {
  readonly #code: Code;
  readonly #name: PlannerName | undefined;
  readonly #options: PlannerOptions;
  readonly #evenWeights: readonly number[];
  readonly #nothingToDo: Schedule;
  readonly #solutions = new BoundedCache<string, Solution>(
    CACHE_WEIGHT,
    ({ schedule }) => weigh(schedule),
  );
  readonly #stripes = new BoundedCache<string, Planned>(
    CACHE_WEIGHT,
    ({ plan, basis }) => weigh(plan.schedule) + 2 * (basis?.reads.flat().length ?? 0),
  );
  readonly #windows = new BoundedCache<string, Plan>(
    CACHE_WEIGHT,
    ({ stripes }) => stripes.reduce((sum, { schedule }) => sum + weigh(schedule), 0),
  );

  constructor(code: Code, name: PlannerName | undefined, options: PlannerOptions) {
    this.#code = code;
    this.#name = name;
    this.#options = options;
    this.#evenWeights = new Array<number>(code.columns).fill(1);
    this.#nothingToDo = { cells: code.rows * code.columns, temporaries: 0, steps: [] };
  }

  plan(window: readonly StripeNeed[]): Plan {
    const planned: Planned[] = [];
    for (const [i, need] of window.entries()) {
      planned.push(i > 0 && isSame(need, window[i - 1]) ? planned[i - 1] : this.#planStripe(need));
    }
    if (this.#name === "sior") {
      const key = window.map(({ offset, disks }, i) =>
        `${offset - window[0].offset} ${disks} ${keyOf(planned[i].problem.roles)}`
      ).join();
      return this.#windows.get(key, () => this.#planSeeks(window, planned));
    }
    const stripes = planned.map(({ plan }) => plan);
    const optimal = planned.every(({ optimal }) => optimal);
    const { gapCells } = this.#options;
    if (!gapCells) return { stripes, optimal };
    const filled = new Tracks(this.#code, window)
      .fill(stripes.map(({ reads }) => reads), { longest: gapCells });
    return {
      stripes: stripes.map((plan, i) => ({ ...plan, reads: filled[i] })),
      // These planners count reads, and a filler is one too many.
      optimal: optimal && stripes.every(({ reads }, i) => reads.length === filled[i].length),
    };
  }

  #planStripe(need: StripeNeed): Planned {
    const code = this.#code;
    const roles = rolesOf(code, need);
    if (!roles.includes(Role.target)) {
      const reads = cellsIn(roles, Role.wanted);
      const plan = { reads, schedule: this.#nothingToDo, unrecoverable: [] };
      const problem = { code, roles, weights: this.#evenWeights };
      return { problem, plan, key: "", extra: [], optimal: true };
    }
    const byDisk = this.#options.weights;
    const weights = byDisk && disksOf(code, need).map((disk) => byDisk[disk] ?? 1);
    const key = `${weights} ${keyOf(roles)}`;
    return this.#stripes.get(key, () => {
      const problem = { code, roles, weights: weights ?? this.#evenWeights };
      const choice = choose(problem, this.#name, this.#options);
      return { ...choice, problem, key, plan: this.#carryOut(problem, choice.extra) };
    });
  }

  #planSeeks(window: readonly StripeNeed[], planned: readonly Planned[]): Plan {
    const tracks = new Tracks(this.#code, window);
    const { extras, budget } = reduceSeeks(tracks, planned, this.#options);
    const stripes = planned.map(({ problem, plan, key }, i) =>
      key === "" ? plan : this.#carryOut(problem, extras[i])
    );
    const needed = planned.map(({ problem }, i) =>
      cellsIn(problem.roles, Role.wanted).concat(extras[i])
    );
    const filled = tracks.fill(needed, {
      budget: needed.reduce((left, cells) => left - cells.length, budget),
      longest: this.#options.gapCells,
    });
    return {
      stripes: stripes.map((plan, i) => ({ ...plan, reads: filled[i] })),
      // Filling is optimal, but a tabu search proves nothing.
      optimal: planned.every(({ extra }) => extra.length === 0),
    };
  }

  /** The plan that uses no spare cells but `extra`. */
  #carryOut({ code, roles }: Problem, extra: readonly number[]): StripePlan {
    const usable = roles.map((role) => role === Role.wanted ? Role.held : role);
    for (const cell of extra) usable[cell] = Role.held;
    const { schedule, reads, unrecoverable } = this.#solutions.get(keyOf(usable), () => {
      const wanted = cellsIn(usable, Role.target);
      const unknown = wanted.concat(cellsIn(usable, Role.lost), cellsIn(usable, Role.spare));
      return solve(code, { wanted, unknown });
    });
    const fetched = reads.filter((cell) => roles[cell] === Role.spare);
    return {
      reads: cellsIn(roles, Role.wanted).concat(fetched).sort((a, b) => a - b),
      schedule,
      unrecoverable,
    };
  }
}

function keyOf(roles: Uint8Array): string {
  return decoder.decode(roles);
}

function weigh(schedule: Schedule): number {
  return ENTRY_WEIGHT + schedule.cells + countXors(schedule);
}

/** Most windows repeat one need, and a comparison is quicker than a look in the cache. */
function isSame(a: StripeNeed, b: StripeNeed): boolean {
  const equal = (x?: readonly number[], y?: readonly number[]): boolean =>
    x === y || (!!x && x.length === y?.length && x.every((item, i) => item === y[i]));
  return equal(a.wanted, b.wanted) && equal(a.lost, b.lost) && equal(a.held, b.held) &&
    equal(a.disks, b.disks);
}
