import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseCode } from "../../../coding/codes/catalog.ts";
import { createPlanner } from "../../../coding/planners/mod.ts";
import { range } from "../model.ts";
import { loadsOf, needs, rebuild, undetermined } from "./support.ts";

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
    expect(rebuild("liber8tion:8", [column], "balanced-c").score).toEqual(c);
    expect(rebuild("liber8tion:8", [column], "balanced-u").score).toEqual(u);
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
    const brief = { workLimit: 1_000_000 };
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
