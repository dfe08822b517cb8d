import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { cellsOf } from "../../../coding/code.ts";
import { parseCode } from "../../../coding/codes/catalog.ts";
import { createPlanner, measurePlan, rotatedWindow } from "../../../coding/planners/mod.ts";
import { fillGaps } from "../../../coding/planners/gaps.ts";
import { range } from "../model.ts";
import { planChecker, rebuild } from "./support.ts";

describe("rotatedWindow", () => {
  const code = parseCode("rdp:3");

  it("turns each stripe one disk further left", () => {
    expect(rotatedWindow(code, [3, 3], 2)).toEqual([
      { wanted: [6, 7], lost: [6, 7], held: [], disks: [0, 1, 2, 3], offset: 0 },
      { wanted: [0, 1], lost: [0, 1], held: [], disks: [3, 0, 1, 2], offset: 2 },
    ]);
  });

  it("refuses a disk or a length out of range", () => {
    expect(() => rotatedWindow(code, [4])).toThrow(/disk of rdp:3 .* 0 to 3, got 4/);
    expect(() => rotatedWindow(code, [0], 0)).toThrow(/1 to 524288 stripes, got 0/);
  });
});

describe("measurePlan", () => {
  const code = parseCode("rdp:3");

  it("refuses the plan of another window", () => {
    const plan = createPlanner()(code, rotatedWindow(code, [0]));
    expect(() => measurePlan(code, rotatedWindow(code, [0], 2), plan)).toThrow("2 stripes, got 1");
  });

  it.each([[[0, 2], 1], [[2, 0], 2], [[0, 3], 2]])("at offsets %j counts %i seeks", (at, seeks) => {
    const window = at.map((offset, i) => ({ wanted: [3 - i], lost: [], held: [], offset }));
    expect(measurePlan(code, window, createPlanner()(code, window))).toEqual({
      reads: 2,
      maxReads: 2,
      seeks,
      diskReads: [0, 2, 0, 0],
      diskSeeks: [0, seeks, 0, 0],
    });
  });
});

function seeksOf(reads: readonly (readonly number[])[]): number {
  return reads.flatMap((disk) => disk.filter((at) => !disk.includes(at - 1))).length;
}

describe("fillGaps", () => {
  it("fills Figure 4c of Shen et al. as in Figure 5c", () => {
    const reads = [[1, 2, 4, 6, 8], [1, 4, 5, 6, 8], [1, 4, 6, 7, 8], [1, 3, 4, 6, 8], [
      2,
      3,
      6,
      8,
    ]];
    expect(fillGaps(reads, { budget: 1 })).toEqual([[], [], [], [], [7]]);
    const filled = fillGaps(reads, { budget: 3 }).map((more, disk) => [...reads[disk], ...more]);
    expect([seeksOf(reads), seeksOf(filled)]).toEqual([17, 14]);
    expect(filled.map((disk) => disk.length)).toEqual([6, 6, 5, 5, 5]);
  });

  it("keeps to the longest gap and to what can be read", () => {
    const reads = [[0, 2, 5, 9]];
    expect(fillGaps(reads)).toEqual([[1, 3, 4, 6, 7, 8]]);
    expect(fillGaps(reads, { longest: 2 })).toEqual([[1, 3, 4]]);
    expect(fillGaps(reads, { canRead: (_, at) => at !== 4 })).toEqual([[1, 6, 7, 8]]);
    expect(fillGaps([])).toEqual([]);
  });

  it("saves as many seeks as any use of the budget", () => {
    const places = range(10);
    const byDisk = (cells: number[]) =>
      [0, 1].map((disk) => cells.filter((c) => c % 2 === disk))
        .map((disk) => disk.map((cell) => cell >> 1));
    fc.assert(
      fc.property(fc.subarray(places), fc.nat(4), (cells, budget) => {
        const reads = byDisk(cells);
        const fillers = fillGaps(reads, { budget });
        const unread = places.filter((cell) => !cells.includes(cell));
        const possible = range(2 ** unread.length)
          .map((bits) => unread.filter((_, i) => bits >> i & 1))
          .filter((more) => more.length <= budget)
          .map((more) => seeksOf(byDisk([...cells, ...more])));
        expect(fillers.flat().length).toBeLessThanOrEqual(budget);
        expect(seeksOf(reads.map((disk, i) => [...disk, ...fillers[i]])))
          .toBe(Math.min(...possible));
      }),
      { seed: 1 },
    );
  });

  it.each<[unknown, string]>([
    [[[5, 1, 9]], "in rising order, got [5, 1]"],
    [[[0.5]], "whole numbers in rising order, got [0.5]"],
    [[0, 2], "must be an array, got 0"],
    [[[0, 1e12]], "give a budget"],
  ])("refuses %j", (reads, words) => {
    expect(() => fillGaps(reads as number[][])).toThrow(words);
  });

  it("serves any planner through gapCells", () => {
    expect(rebuild("rdp:7", [0], "hybrid", { gapCells: 6 }))
      .toMatchObject({ seeks: 7, optimal: false });
    expect(rebuild("rs:4+2", [0], "khan", { gapCells: 6 }).optimal).toBe(true);
    expect(rebuild("rdp:7", [0], "sior", { gapCells: 0, iterations: 0 }).reads).toBe(27);
  });
});

describe("Zpacr", () => {
  it.each([5, 7, 11, 13])("reaches the fewest reads at p = %i", (p) => {
    expect(rebuild(`rdp:${p}`, [1], "zpacr").reads).toBe(3 * (p - 1) ** 2 / 4);
    expect(rebuild(`evenodd:${p}`, [1], "zpacr").reads).toBe((p - 1) * (3 * p + 1) / 4);
    expect(rebuild(`x-code:${p}`, [1], "zpacr").reads).toBe((3 * p * p - 8 * p + 13) / 4);
    expect(rebuild(`x-code:${p}`, [1], "conventional").reads).toBe(p * p - 3 * p + 3);
  });

  it("breaks ties by its seed, and by nothing else", () => {
    const cellsFor = (seed: number) => rebuild("rdp:11", [0], "zpacr", { seed }).cells;
    expect(cellsFor(7)).toEqual(cellsFor(7));
    expect(cellsFor(7)).not.toEqual(cellsFor(8));
    expect(cellsFor(8).length).toBe(75);
  });
});

describe("SIOR (Shen et al., 2017)", () => {
  it("starts from the conventional plan of Figure 4a", () => {
    expect(rebuild("rdp:5", [0], "conventional", { stripes: 2 }))
      .toMatchObject({ reads: 32, seeks: 5 });
  });

  it("finds the fewest seeks of two RDP stripes at every budget", () => {
    const plans = range(9).map((i) =>
      rebuild("rdp:5", [0], "sior", { stripes: 2, readBudget: 24 + i })
    );
    expect(plans.map(({ seeks }) => seeks)).toEqual([11, 10, 9, 8, 7, 6, 6, 5, 5]);
    plans.forEach(({ reads }, i) => expect(reads).toBeLessThanOrEqual(24 + i));
  });

  // The optima come from enumeration. The paper's own search was up to 9% above them.
  it.each([
    ["rdp:5", 1, 12, 6],
    ["rdp:5", 2, 25, 10],
    ["rdp:7", 1, 28, 8],
    ["rdp:7", 2, 56, 14],
    ["rdp:11", 1, 78, 13],
    ["rdp:11", 2, 157, 21],
    ["x-code:5", 1, 12, 5],
    ["x-code:5", 2, 25, 8],
    ["x-code:7", 1, 27, 10],
    ["x-code:7", 2, 54, 18],
    ["x-code:11", 1, 75, 20],
    ["x-code:11", 2, 151, 35],
  ])("on %s, %i stripes, reads at most %i in about %i seeks", (name, stripes, budget, fewest) => {
    const { reads, seeks, optimal } = rebuild(name, [0], "sior", { stripes });
    expect(reads).toBeLessThanOrEqual(budget);
    expect(seeks).toBeGreaterThanOrEqual(fewest);
    expect(seeks).toBeLessThanOrEqual(fewest * 1.12);
    expect(optimal).toBe(false);
  });

  it("beats Zpacr and plain filling over 100 stripes", () => {
    const plan = (name: "conventional" | "zpacr" | "sior", iterations?: number) =>
      rebuild("rdp:11", [0], name, { stripes: 100, iterations });
    expect(plan("conventional")).toMatchObject({ reads: 10_000, seeks: 181 });
    const [zpacr, filled, sior] = [plan("zpacr"), plan("sior", 0), plan("sior", 20)];
    expect([zpacr.reads, filled.reads, sior.reads]).toEqual([7_700, 8_085, 8_085]);
    expect(filled.seeks).toBeLessThan(zpacr.seeks);
    expect(sior.seeks).toBeLessThan(filled.seeks);
  });

  it("has work left to search a long window", () => {
    const code = parseCode("rdp:5");
    const window = rotatedWindow(code, [0], 1_000);
    const seeksAfter = (iterations: number) => {
      const planner = createPlanner("sior", { iterations, workLimit: 1_000_000 });
      return measurePlan(code, window, planner(code, window)).seeks;
    };
    expect(seeksAfter(1)).toBeLessThan(seeksAfter(0));
  });

  it("reads what it must when the budget is less", () => {
    expect(rebuild("rdp:7", [0], "sior", { readBudget: 1 }).reads).toBe(27);
  });

  it("keeps to its budget, and saves seeks, where nothing is lost", () => {
    const window = [{ wanted: [0, 2, 5], lost: [], held: [], offset: 0 }];
    const planner = createPlanner("sior", { readBudget: 4, gapCells: 9 });
    expect(planner(parseCode("rdp:7"), window).stripes[0].reads).toEqual([0, 1, 2, 5]);
  });

  it("fills only cells of the window that can be read", () => {
    const code = parseCode("rdp:5");
    const lost = [...cellsOf(code, [0]), 9];
    const window = [0, 4, 9].map((offset) => ({ wanted: [0, 3], lost, held: [13], offset }));
    const plan = createPlanner("sior", { extraReads: 10 })(code, window);
    plan.stripes.forEach((stripe, i) => planChecker(code)(window[i], stripe));
    const conventional = createPlanner("conventional")(code, window);
    expect(measurePlan(code, window, plan).seeks)
      .toBeLessThan(measurePlan(code, window, conventional).seeks);
  });
});
