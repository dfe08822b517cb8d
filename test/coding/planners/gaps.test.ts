import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fillGaps } from "../../../coding/planners/mod.ts";
import { range } from "../model.ts";
import { rebuild } from "./support.ts";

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
