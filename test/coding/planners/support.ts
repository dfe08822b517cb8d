import { Buffer } from "node:buffer";
import fc from "fast-check";
import { expect } from "vitest";
import { type Code, columnOf } from "../../../coding/code.ts";
import { createCodec } from "../../../coding/codec.ts";
import { parseCode } from "../../../coding/codes/catalog.ts";
import {
  createPlanner,
  measurePlan,
  type PlanCost,
  type PlannerName,
  type PlannerOptions,
  rotatedWindow,
  type StripeNeed,
  type StripePlan,
} from "../../../coding/planners/mod.ts";
import { generatorOf, noise, range, rankOf } from "../model.ts";

const CELL_BYTES = 8;

const checkers = new WeakMap<Code, ReturnType<typeof planChecker>>();

/** Gives a check that a plan keeps its contract, and yields the right bytes from its reads alone. */
export function planChecker(code: Code): (need: StripeNeed, plan: StripePlan) => void {
  const codec = createCodec(code);
  const truth = range(code.rows * code.columns).map((cell) => noise(CELL_BYTES, cell));
  codec.encodeCells(truth);
  const junk = truth.map((_, cell) => noise(CELL_BYTES, 1_000_000 + cell));
  return ({ wanted, lost, held }, { reads, schedule, unrecoverable }) => {
    const misread = reads.filter((cell, i) =>
      cell <= reads[i - 1] || lost.includes(cell) || held.includes(cell)
    );
    const written = schedule.steps.map(({ target }) => target).filter((at) => at < truth.length);
    const overwritten = written.filter((cell) => !lost.includes(cell));

    const known = new Set([...reads, ...held.filter((cell) => !lost.includes(cell))]);
    const cells = truth.map((bytes, cell) => known.has(cell) ? bytes.slice() : junk[cell].slice());
    codec.apply(schedule, cells);
    const wrong = [...new Set(wanted)].filter((cell) => Buffer.compare(cells[cell], truth[cell]));
    wrong.sort((a, b) => a - b);
    expect({ misread, overwritten, wrong })
      .toEqual({ misread: [], overwritten: [], wrong: unrecoverable });
  };
}

/** Plans the rebuild of some disks, tries the plan on real bytes, and gives its cost. */
export function rebuild(
  name: string,
  lost: readonly number[],
  planner?: PlannerName,
  { stripes, ...options }: PlannerOptions & { stripes?: number } = {},
): PlanCost & { optimal: boolean; score: [number, number]; cells: readonly number[] } {
  const code = parseCode(name);
  const window = rotatedWindow(code, lost, stripes);
  const plan = createPlanner(planner, options)(code, window);
  const check = checkers.get(code) ?? checkers.set(code, planChecker(code)).get(code)!;
  for (const [i, stripe] of plan.stripes.entries()) {
    expect(stripe.unrecoverable).toEqual([]);
    check(window[i], stripe);
  }
  const cost = measurePlan(code, window, plan);
  const cells = plan.stripes[0].reads;
  return { ...cost, optimal: plan.optimal, score: [cost.reads, cost.maxReads], cells };
}

/** Says which of `wanted` the `known` cells leave open, by the rank of the generator's rows. */
export function undetermined(
  code: Code,
): (known: readonly number[], wanted: readonly number[]) => number[] {
  const generator = generatorOf(code);
  const rank = (cells: readonly number[]): number => rankOf(cells.map((cell) => generator[cell]));
  return (known, wanted) => {
    const before = rank(known);
    return wanted.filter((cell) => rank([...known, cell]) > before);
  };
}

/** The reads of each column. */
export function loadsOf(code: Code, cells: readonly number[]): number[] {
  return range(code.columns).map((at) => cells.filter((c) => columnOf(code, c) === at).length);
}

/** Needs with whole columns and single cells lost, at times too many, and with some cells held. */
export function needs(code: Code): fc.Arbitrary<StripeNeed> {
  const all = range(code.rows * code.columns);
  const some = (maxLength: number) => fc.array(fc.constantFrom(...all), { maxLength });
  return fc.record({
    columns: fc.array(fc.nat(code.columns - 1), { maxLength: code.tolerance + 1 }),
    cells: some(3),
    held: some(4),
    wanted: some(6),
    wantsAllLost: fc.boolean(),
  }).map(({ columns, cells, held, wanted, wantsAllLost }) => {
    const lost = [...cells, ...all.filter((cell) => columns.includes(columnOf(code, cell)))];
    const wantedLost = wantsAllLost ? lost : lost.slice(-1);
    return { wanted: [...wanted, ...wantedLost], lost, held, offset: 0 };
  });
}
