import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { cellsOf } from "../../../coding/code.ts";
import { codeFamilies, parseCode } from "../../../coding/codes/catalog.ts";
import {
  createPlanner,
  PLANNER_NAMES,
  type PlannerName,
  type PlannerOptions,
  rotatedWindow,
} from "../../../coding/planners/mod.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { range, subsets } from "../model.ts";
import { needs, planChecker, rebuild, undetermined } from "./support.ts";

const ALL = [undefined, ...PLANNER_NAMES];

describe("every planner", () => {
  it.each(codeFamilies.map(({ example }) => example))("meets any need of %s", (name) => {
    const code = parseCode(name);
    const check = planChecker(code);
    const openCells = undetermined(code);
    const planners = ALL.map((name) => createPlanner(name, { workLimit: 15_000, iterations: 5 }));
    fc.assert(
      fc.property(needs(code), (need) => {
        const survivors = range(code.rows * code.columns).filter((c) => !need.lost.includes(c));
        const window = [need, { ...need, offset: code.rows }];
        const plans = planners.map((planner) => planner(code, window).stripes[1]);
        for (const plan of plans) check(need, plan);
        // The bytes have shown the rest to be recoverable.
        const { unrecoverable } = plans[0];
        const sample = unrecoverable.slice(0, 2);
        if (sample.length > 0) expect(openCells(survivors, sample)).toEqual(sample);
        for (const plan of plans) expect(plan.unrecoverable).toEqual(unrecoverable);
      }),
      { seed: 3, numRuns: 4 },
    );
  });

  it.each(ALL)("%s reads only what is wanted while that survives", (name) => {
    const need = { wanted: [7, 1, 7, 2], lost: [0, 9], held: [2], offset: 0 };
    const { stripes, optimal } = createPlanner(name)(parseCode("rdp:5"), [need]);
    expect(stripes[0].reads).toEqual([1, 7]);
    expect(stripes[0].schedule.steps).toEqual([]);
    expect(optimal).toBe(true);
  });

  it.each(ALL)("%s plans an empty window", (name) => {
    expect(createPlanner(name)(parseCode("rdp:5"), [])).toEqual({ stripes: [], optimal: true });
  });

  it.each(ALL)("%s gives one schedule for one need, however it is listed", (name) => {
    const code = parseCode("star:5");
    const planner = createPlanner(name, { iterations: 10 });
    const lost = cellsOf(code, [1]);
    const first = planner(code, [{ wanted: lost, lost, held: [], offset: 0 }]);
    planner(code, rotatedWindow(code, [2]));
    const again = planner(code, [{ wanted: lost.toReversed(), lost, held: [], offset: 40 }]);
    expect(again.stripes[0].schedule).toBe(first.stripes[0].schedule);
  });

  it.each(ALL)("%s still plans when it may do no work", (name) => {
    const { reads, optimal } = rebuild("star:7", [1], name, { workLimit: 0 });
    expect([reads, optimal]).toEqual([42, false]);
  });

  it.each(ALL)("%s does not trust a held cell that is also lost", (name) => {
    const need = { wanted: [0], lost: [0, 1], held: [1], offset: 0 };
    expect(createPlanner(name)(parseCode("xor:3+1"), [need]).stripes[0].unrecoverable).toEqual([0]);
  });

  it("forgets the oldest plans", () => {
    const code = parseCode("rs:10+4");
    const planner = createPlanner();
    const scheduleFor = (lost: number[]) =>
      planner(code, [{ wanted: lost.slice(0, 1), lost, held: [], offset: 0 }]).stripes[0].schedule;
    const first = scheduleFor([0]);
    for (const lost of subsets(14, 5)) scheduleFor(lost);
    expect(scheduleFor([0])).not.toBe(first);
    expect(scheduleFor([0])).toEqual(first);
  });
});

describe("the default planner", () => {
  it("reads 27 cells for a data column of RDP at p = 7, where the conventional one reads 36", () => {
    for (const column of range(6)) {
      expect(rebuild("rdp:7", [column]).reads).toBe(27);
      expect(rebuild("rdp:7", [column], "conventional").reads).toBe(36);
    }
  });

  it("reads k cells of an MDS code, counting those wanted and held", () => {
    const need = { wanted: [0, 1, 2], lost: [1], held: [12, 13], offset: 0 };
    const { stripes, optimal } = createPlanner()(parseCode("rs:10+4"), [need]);
    expect([stripes[0].reads, optimal]).toEqual([[0, 2, 3, 4, 5, 6, 7, 8], true]);
    expect(rebuild("rs:250+6", [0, 9, 251]).reads).toBe(250);
  });

  it("builds on what it holds when a cell of its first plan proves bad", () => {
    const code = parseCode("rdp:7");
    const planner = createPlanner();
    const [need] = rotatedWindow(code, [0]);
    const [bad, ...held] = planner(code, [need]).stripes[0].reads;
    const next = { ...need, lost: [...need.lost, bad], held };
    const [plan] = planner(code, [next]).stripes;
    planChecker(code)(next, plan);
    expect(plan.unrecoverable).toEqual([]);
    expect(plan.reads.length).toBeLessThanOrEqual(4);
  });

  it("saves reads on a long, shortened code, and copes with its worst losses", () => {
    expect(rebuild("rdp:257,k=6", [1]).reads).toBeLessThan(0.8 * 1536);
    expect(rebuild("rtp:257,k=6", [1, 2, 4]).reads).toBe(1536);
  });

  it("reads no more of a row than its data, where the row has checks to spare", () => {
    expect(rebuild("sd:10+2,r=16", [1]).reads).toBeLessThanOrEqual(16 * 10);
  });

  it("repairs an LRC locally", () => {
    expect(rebuild("lrc:12+2+2", [7]).reads).toBe(6);
    expect(rebuild("lrc:12+2+2", [0, 7]).reads).toBe(12);
    const reads = range(10).map((column) => rebuild("lrc:6+2+2", [column]).reads);
    expect(reads.reduce((sum, count) => sum + count) / 10).toBe(3.6);
  });

  it("repairs every block of Xorbas from five others", () => {
    const name = codeFamilies.find(({ name }) => name === "xorbas")!.example;
    for (const column of range(16)) expect(rebuild(name, [column]).reads).toBe(5);
  });

  it("reads 13 or 14 half strips of piggybacked RS, not 20", () => {
    expect(range(10).map((column) => rebuild("hitchhiker:10+4", [column]).reads))
      .toEqual([13, 13, 13, 13, 13, 13, 14, 14, 14, 14]);
    expect(rebuild("hitchhiker:10+4", [0], "conventional").reads).toBe(20);
  });
});

describe("bad input", () => {
  it.each<[unknown, unknown, RegExp]>([
    ["fastest", {}, /one of conventional, .* got "fastest"/],
    ["khan", null, /must be an object, got null/],
    ["khan", { sead: 1 }, /options are seed, .* got "sead"/],
    ["khan", { workLimit: -1 }, /workLimit must be a whole number from 0, got -1/],
    ["khan", { seed: 0.5 }, /seed must be/],
    ["balanced-u", { weights: [1, 0] }, /positive numbers, got \[1, 0\]/],
    ["sior", { extraReads: NaN }, /got NaN/],
  ])("refuses %s with %j", (name, options, message) => {
    const create = () => createPlanner(name as PlannerName, options as PlannerOptions);
    expect(create).toThrow(InvalidInput);
    expect(create).toThrow(message);
  });

  it("refuses a cell or a list of disks that does not fit the code", () => {
    const plan = (change: object) => () =>
      createPlanner("sior")(parseCode("rs:4+2"), [
        { wanted: [0], lost: [0], held: [], offset: 0, ...change },
      ]);
    expect(plan({ held: [6] })).toThrow(/from 0 to 5, got 6/);
    expect(plan({ disks: [0, 1] })).toThrow(/lies on 6 disks, got 2/);
    expect(plan({ held: undefined })).toThrow("A need's held must be an array, got undefined");
    expect(plan({ offset: NaN })).toThrow("offset must be a number, got NaN");
  });
});
