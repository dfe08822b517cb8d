import { describe, expect, it } from "vitest";
import { parseCode } from "../../../coding/codes/catalog.ts";
import { createPlanner, measurePlan, rotatedWindow } from "../../../coding/planners/mod.ts";

const code = parseCode("rdp:3");

describe("rotatedWindow", () => {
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
