import { describe, expect, it } from "vitest";
import { range } from "../model.ts";
import { rebuild } from "./support.ts";

describe("hybrid recovery (Xiang et al., 2011)", () => {
  it.each([
    ["rdp", 5, 16, 12, 3],
    ["rdp", 7, 36, 27, 4],
    ["rdp", 11, 100, 75, 7],
    ["rdp", 13, 144, 108, 9],
    ["evenodd", 5, 20, 16, 3],
    ["evenodd", 7, 42, 33, 5],
    ["evenodd", 11, 110, 85, 8],
    ["evenodd", 13, 156, 120, 9],
  ])("%s:%i goes from %i reads to %i, at most %i a disk", (family, p, before, reads, max) => {
    for (const column of range(p)) {
      expect(rebuild(`${family}:${p}`, [column], "conventional").reads).toBe(before);
      expect(rebuild(`${family}:${p}`, [column], "hybrid"))
        .toMatchObject({ score: [reads, max], optimal: true });
    }
  });

  it.each([3, 17, 19, 23, 29, 31])("meets the bounds at p = %i with no search", (p) => {
    for (const column of [0, 1, 2, p - 1]) {
      const readsOf = (name: string) => rebuild(name, [column], "hybrid", { workLimit: 0 }).reads;
      expect(readsOf(`rdp:${p}`)).toBe(3 * (p - 1) ** 2 / 4);
      expect(readsOf(`evenodd:${p}`)).toBe((p - 1) * (3 * p + 1) / 4);
    }
  });

  it("gives the loads and runs of Figures 5b and 9", () => {
    const { diskReads, diskSeeks } = rebuild("rdp:7", [0], "hybrid");
    expect(diskReads).toEqual([0, 4, 4, 4, 4, 4, 4, 3]);
    expect(diskSeeks).toEqual([0, 3, 2, 3, 1, 1, 2, 2]);
    expect(rebuild("evenodd:5", [0], "hybrid").diskReads).toEqual([0, 3, 3, 3, 3, 2, 2]);
  });

  it.each([5, 7, 11, 13])("loads the columns below p = %i as evenly as can be", (p) => {
    const loads = { rdp: (3 * p - 5) / 4, evenodd: 3 * (p - 1) / 4 };
    for (const [family, load] of Object.entries(loads)) {
      const { diskReads } = rebuild(`${family}:${p}`, [0], "hybrid");
      const halves = [Math.floor(load), Math.ceil(load)].flatMap((n) => Array((p - 1) / 2).fill(n));
      expect(diskReads.slice(1, p).sort((a, b) => a - b)).toEqual(halves);
      expect(new Set(diskReads.slice(p))).toEqual(new Set([(p - 1) / 2]));
    }
  });

  it.each([
    [7, 1, [1, 3, 4]],
    [7, 3, [0, 4, 5]],
    [11, 0, [0, 2, 3, 4, 8]],
    [13, 0, [0, 2, 3, 8, 9, 11]],
  ])("at p = %i takes column %i's rows %j by diagonal", (p, k, rows) => {
    const first = p * (p - 1);
    const diagonals = rebuild(`rdp:${p}`, [k], "hybrid").cells.filter((cell) => cell >= first);
    expect(diagonals).toEqual(rows.map((row) => first + (row + k) % p).sort((a, b) => a - b));
  });

  it("saves on all but the diagonal column over a full rotation", () => {
    expect(rebuild("rdp:11", [0], "hybrid", { stripes: 12 }).reads).toBe(11 * 75 + 100);
  });

  it("searches where the paper is silent", () => {
    expect(rebuild("rdp:7,k=5", [0], "hybrid").score).toEqual([22, 5]);
    expect(rebuild("evenodd:5", [5], "hybrid").reads).toBe(19);
    expect(rebuild("evenodd:7", [7], "hybrid").reads).toBe(41);
  });

  it("claims no proof for disks of unequal weight, which its formula ignores", () => {
    expect(rebuild("rdp:7", [0], "hybrid", { weights: [1, 9] }).optimal).toBe(false);
  });
});
