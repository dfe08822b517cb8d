import { describe, expect, it } from "vitest";
import { cellsOf, columnOf } from "../../../coding/code.ts";
import { parseCode } from "../../../coding/codes/catalog.ts";
import {
  degradedReadCost,
  measureCode,
  partialWriteCost,
  rebuildCost,
} from "../../../coding/planners/compare.ts";
import { createPlanner } from "../../../coding/planners/mod.ts";
import { range, subsets } from "../model.ts";
import { rebuild, undetermined } from "./support.ts";

const BRIEF = { options: { workLimit: 30_000 } };

const upTo = (last: number): number[] => range(last).map((i) => i + 1);

describe("measureCode", () => {
  it("gives the costs of RAID-5 as worked out by hand", () => {
    expect(measureCode(parseCode("xor:4+1"), 1)).toEqual({
      code: "xor:4+1",
      rows: 1,
      columns: 5,
      tolerance: 1,
      overhead: 1.25,
      xors: 0.75,
      multiplications: 0,
      update: 1,
      degradedRead: 7 / 4,
      partialWrite: 2,
      rebuild: 4,
      sampled: false,
    });
  });

  it("gives those of RDP from Corbett et al. and Xiang et al.", () => {
    expect(measureCode(parseCode("rdp:7"))).toMatchObject({
      overhead: 8 / 6,
      xors: 60 / 36,
      update: 97 / 36,
      rebuild: (7 * 27 + 36) / 8 / 6,
    });
  });

  it("lets a request run on through whole stripes", () => {
    expect(measureCode(parseCode("mirror:3"), 1000))
      .toMatchObject({ degradedRead: 1, partialWrite: 3 });
  });

  it("says when it samples", () => {
    expect(measureCode(parseCode("rs:250+6"))).toMatchObject({ rebuild: 250, sampled: true });
  });

  it("refuses an empty request", () => {
    expect(() => measureCode(parseCode("rdp:5"), 0)).toThrow(/1 to 1000000 cells, got 0/);
  });
});

describe("degraded reads", () => {
  it.each([
    ["rdp:7", 12],
    ["x-code:7", 15],
    ["short-code:7", 10],
    ["d-code:7", 10],
  ])("of the first 10 cells of %s without column 1 fetch %i", (name, reads) => {
    const code = parseCode(name);
    const need = { wanted: code.dataCells.slice(0, 10), lost: cellsOf(code, [1]) };
    expect(createPlanner()(code, [{ ...need, held: [], offset: 0 }]).stripes[0].reads.length)
      .toBe(reads);
  });

  it.each([
    ["short-code:7", 11.666],
    ["rdp:7,k=5", 11.873],
    ["x-code:7", 14.654],
    ["d-code:7", 11.576],
  ])("of 1 to 20 cells of %s fetch %f on average", (name, mean) => {
    // Hill climbing reaches these minima quickly, and the default planner matches it on a sample.
    const cost = (planner?: "zpacr", maxCases?: number) =>
      degradedReadCost(parseCode(name), { lengths: upTo(20), maxCases }, { planner, ...BRIEF });
    expect(cost("zpacr")).toBeCloseTo(mean, 3);
    expect(cost(undefined, 100)).toBe(cost("zpacr", 100));
  });

  it.each([5, 7, 11])("of one cell of x-code:%i follow Thomasian and Xu", (n) => {
    expect(degradedReadCost(parseCode(`x-code:${n}`), { lengths: [1] }))
      .toBeCloseTo((2 * n - 3) / n, 9);
  });

  it("of x-code:7, two disks down, leave out the cells that a chain of repairs names twice", () => {
    const code = parseCode("x-code:7");
    const window = subsets(7, 2).flatMap((columns) =>
      code.dataCells.filter((cell) => columns.includes(columnOf(code, cell)))
        .map((cell) => ({ wanted: [cell], lost: cellsOf(code, columns), held: [], offset: 0 }))
    );
    const { stripes, optimal } = createPlanner()(code, window);
    // The chains themselves name 10.07 distinct cells on average.
    expect(stripes.flatMap(({ reads }) => reads).length / window.length).toBeCloseTo(9.8, 9);
    expect(optimal).toBe(true);
    const openCells = undetermined(code);
    for (const [i, { reads }] of stripes.slice(0, 10).entries()) {
      const { wanted } = window[i];
      expect(openCells(reads, wanted)).toEqual([]);
      for (const at of reads.keys()) {
        expect(openCells(reads.toSpliced(at, 1), wanted)).toEqual(wanted);
      }
    }
  });

  it("of one block of a small LRC take three when it is lost", () => {
    expect(degradedReadCost(parseCode("lrc:6+2+2"), { lengths: [1] })).toBeCloseTo((5 + 3) / 6, 9);
  });
});

describe("partial writes", () => {
  it.each([
    ["short-code:5", 2.412, 2.467],
    ["rdp:5,k=3", 2.523, 3.7],
    ["evenodd:5,k=3", 2.507, 3.65],
    ["liberation:5,k=3", 2.443, 4.011],
    ["x-code:5", 2.804, 3.2],
    ["short-code:7", 2.096, 3.005],
    ["rdp:7,k=5", 2.166, 6.017],
    ["evenodd:7,k=5", 2.191, 6.067],
    ["liberation:7,k=5", 2.104, 6.55],
    ["x-code:7", 2.543, 3.916],
  ])("to %s write %f cells for each, and %f on the busiest disk", (name, perCell, busiest) => {
    const code = parseCode(name);
    const lengths = upTo(Math.floor(code.dataCells.length / 2)).slice(1);
    const cost = partialWriteCost(code, { lengths });
    expect(cost.perCell).toBeCloseTo(perCell, 3);
    expect(cost.busiestDisk).toBeCloseTo(busiest, 3);
  });
});

describe("rebuilds", () => {
  it.each([
    ["short-code", 0, [9, 22, 66, 97]],
    ["d-code", 0, [12, 26, 72, 104]],
    ["s-code", 0, [8, 22, 66, 96]],
    ["s-code", 1, [10, 22, 66, 98]],
  ])("of %s, column %i, read %j at p = 5, 7, 11, 13", (family, column, reads) => {
    expect([5, 7, 11, 13].map((p) => rebuild(`${family}:${p}`, [column]).reads)).toEqual(reads);
  });

  it.each([5, 7])("of the last column of short-code:%i read all the data", (p) => {
    expect(rebuild(`short-code:${p}`, [p - 1]).reads).toBe((p - 1) * (p - 2));
  });

  it.each([
    ["s-code:5,k=2", 0.5],
    ["s-code:7,k=4", 0.6],
    ["s-code:11,k=8", 0.644],
    ["s-code:13,k=10", 0.667],
    ["p-code:5,k=2", 0.5],
    ["p-code:7,k=4", 0.6],
    ["p-code:11,k=8", 0.667],
    ["p-code:13,k=10", 0.682],
    ["s-code:13", 0.679],
    ["x-code:13", 0.667],
    ["p-code:13", 0.708],
    ["hdp:13", 0.689],
    ["rdp:13", 0.709],
    ["s-code:5", 0.6],
    ["s-code:7", 0.611],
    ["s-code:11", 0.66],
    ["x-code:5", 0.6],
    ["x-code:7", 0.619],
    ["x-code:11", 0.655],
    ["p-code:5", 0.625],
    ["p-code:7", 0.667],
    ["p-code:11", 0.7],
    ["hdp:5", 0.583],
    ["hdp:7", 0.633],
    ["hdp:11", 0.678],
    ["rdp:5", 0.633],
    ["rdp:7", 0.67],
    ["rdp:11", 0.701],
  ])("of %s read %f of the surviving cells", (name, ratio) => {
    const code = parseCode(name);
    expect(rebuildCost(code, Infinity, BRIEF) / code.rows / (code.columns - 1)).toBeCloseTo(
      ratio,
      3,
    );
  });
});
