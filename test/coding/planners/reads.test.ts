import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseCode } from "../../../coding/codes/catalog.ts";
import { createPlanner } from "../../../coding/planners/mod.ts";
import { range } from "../model.ts";
import { loadsOf, needs, rebuild, undetermined } from "./support.ts";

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

const brief = { workLimit: 300_000 };

type Score = [total: number, max: number];

describe("Khan, C and U (Luo and Shu, 2013)", () => {
  it.each<[string, number[], Score, Score]>([
    ["rdp:5", [0, 2], [12, 3], [12, 3]],
    ["rdp:7", [0, 3], [27, 4], [27, 4]],
    ["rdp:7,k=5", range(5), [22, 5], [23, 4]],
    ["evenodd:5", [0, 2], [16, 3], [16, 3]],
    ["evenodd:7", [3], [33, 5], [33, 5]],
    ["evenodd:7,k=6", [0, 5], [27, 5], [27, 5]],
    ["x-code:5", [0], [12, 3], [12, 3]],
    ["x-code:7", [0], [26, 5], [26, 5]],
    ["star:5", [0], [16, 3], [16, 3]],
    ["star:5", [1, 4], [15, 3], [15, 3]],
    ["liberation:5", [0, 1], [19, 4], [19, 4]],
    ["liberation:7", [1], [37, 5], [37, 5]],
  ])("proves %s, columns %j, to take %j by C and %j by U", (name, columns, c, u) => {
    for (const column of columns) {
      expect(rebuild(name, [column], "khan")).toMatchObject({ reads: c[0], optimal: true });
      expect(rebuild(name, [column], "balanced-c")).toMatchObject({ score: c, optimal: true });
      expect(rebuild(name, [column], "balanced-u")).toMatchObject({ score: u, optimal: true });
    }
  });

  it.each<[number, Score, Score]>([
    [0, [47, 6], [47, 6]],
    [1, [47, 8], [48, 6]],
    [2, [46, 6], [46, 6]],
    [3, [48, 6], [48, 6]],
    [7, [47, 6], [47, 6]],
  ])("finds that Liber8tion's column %i takes %j by C and %j by U", (column, c, u) => {
    expect(rebuild("liber8tion:8", [column], "balanced-c", brief).score).toEqual(c);
    expect(rebuild("liber8tion:8", [column], "balanced-u", brief).score).toEqual(u);
    expect(rebuild("liber8tion:8", [column], "conventional").score).toEqual([64, 8]);
  });

  it("claims a proof only once the work limit allows one", () => {
    const isProven = (workLimit: number) =>
      rebuild("liber8tion:8", [1], "balanced-u", { workLimit }).optimal;
    expect([isProven(2_000_000), isProven(10_000_000)]).toEqual([false, true]);
  });

  it.each<[string, Score]>([
    ["rdp:11", [75, 7]],
    ["rdp:13", [108, 9]],
    ["evenodd:11", [85, 8]],
    ["evenodd:13", [120, 9]],
    ["x-code:11", [72, 8]],
    ["x-code:13", [104, 10]],
  ])("finds that %s takes %j, and claims no proof", (name, score) => {
    expect(rebuild(name, [0], "khan", brief)).toMatchObject({ reads: score[0], optimal: false });
    expect(rebuild(name, [0], "balanced-c", brief)).toMatchObject({ score, optimal: false });
    expect(rebuild(name, [0], "balanced-u", brief)).toMatchObject({ score, optimal: false });
  });

  it("spares a slow disk, whichever column it holds", () => {
    const options = { weights: [1, 1, 1, 4], stripes: 3 };
    expect(rebuild("rs:4+2", [0], "balanced-u", options).diskReads).toEqual([0, 3, 3, 0, 3, 3]);
    const slow = rebuild("rdp:7", [0], "balanced-u", options).diskReads[3];
    expect(slow).toBeLessThan(rebuild("rdp:7", [0], "balanced-u", { stripes: 3 }).diskReads[3]);
  });

  const SMALL = ["rs:4+3", "lrc:6+2+2", "evenodd:3", "star:3", "p-code:5", "hitchhiker:3+3"];
  it.each(SMALL)("agrees with trying every set of cells of %s", (name) => {
    const code = parseCode(name);
    const openCells = undetermined(code);
    const anyWeights = fc.array(fc.constantFrom(1, 1, 1.5, 3), {
      minLength: code.columns,
      maxLength: code.columns,
    });
    fc.assert(
      fc.property(needs(code), anyWeights, (need, weights) => {
        const survivors = range(code.rows * code.columns).filter((c) => !need.lost.includes(c));
        const held = survivors.filter((cell) => need.held.includes(cell));
        const readable = survivors.filter((cell) => !held.includes(cell));
        const forced = readable.filter((cell) => need.wanted.includes(cell));
        const spare = readable.filter((cell) => !forced.includes(cell));
        const beyond = openCells(survivors, need.wanted);
        const targets = need.wanted.filter((c) => need.lost.includes(c) && !beyond.includes(c));
        const scoreOf = (cells: readonly number[]): Score => [
          cells.length,
          Math.max(...loadsOf(code, cells).map((load, column) => load * weights[column])),
        ];
        const sets = range(2 ** spare.length)
          .map((bits) => [...forced, ...spare.filter((_, i) => bits >> i & 1)])
          .map((cells) => ({ cells, score: scoreOf(cells) }));
        const bestBy = (first: number): Score =>
          sets.sort(({ score: a }, { score: b }) =>
            a[first] - b[first] || a[1 - first] - b[1 - first]
          ).find(({ cells }) => openCells([...cells, ...held], targets).length === 0)!.score;

        const [khan, c, u] = (["khan", "balanced-c", "balanced-u"] as const).map((planner) => {
          const { stripes, optimal } = createPlanner(planner, { weights })(code, [need]);
          expect(optimal).toBe(true);
          return scoreOf(stripes[0].reads);
        });
        expect([c, u]).toEqual([bestBy(0), bestBy(1)]);
        expect([khan[0], createPlanner()(code, [need]).stripes[0].reads.length])
          .toEqual([c[0], c[0]]);
      }),
      { seed: 5, numRuns: 15 },
    );
  });
});
