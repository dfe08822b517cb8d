import { describe, expect, it } from "vitest";
import { range } from "../../../coding/codes/draft.ts";
import { rebuildLoad, survives } from "../../../coding/layouts/analysis.ts";
import { hraidLayout, raid50Layout } from "../../../coding/layouts/layered/hraid.ts";
import { oiRaidLayout, s2RaidLayout } from "../../../coding/layouts/layered/oi-raid.ts";
import { cellsOfSet, survivesByGroups } from "../../../coding/layouts/layered/parity-sets.ts";
import { restriped } from "../../../coding/layouts/layered/restriping.ts";
import { tupleDesign } from "../../../coding/layouts/layered/tuples.ts";
import { layerFirstPlanner } from "../../../coding/planners/layer-first.ts";
import { reencodingOf } from "../../../coding/reencoding.ts";

const hraid = (layout, nodes, disks, outerParities = 1, innerParities = 1) =>
  hraidLayout({ layout, nodes, outerParities, innerParities })(nodes * disks);
const oi = (members, more = {}) =>
  oiRaidLayout({ outerParities: 1, innerParities: 1, spares: 0, ...more })(members);

const subsets = (count, size) =>
  size === 0
    ? [[]]
    : range(size - 1, count).flatMap((last) => subsets(last, size - 1).map((it) => [...it, last]));
const fatal = ({ code, layout }, members, size) =>
  subsets(members, size).filter((lost) => !survives(code, layout, lost));

function picture({ code, layout, groupSize }, row) {
  const letters = new Array(code.columns).fill("D");
  const slots = layout.slots(row);
  for (const { parities } of code.inner) parities.forEach((it) => letters[slots[it].member] = "P");
  for (const { parities } of code.outer) {
    parities.forEach((it, at) => letters[slots[it].member] = "QRS"[at]);
  }
  return letters.join("").match(new RegExp(`.{${groupSize}}`, "g")).join(" ");
}

/** By member: the cells that are read to restore all that `lost` hold in one period. */
function reads({ code, layout }, first, lost, isWanted = () => true) {
  const counts = {};
  for (const stripe of range(0, layout.period)) {
    const slots = layout.slots(stripe);
    const cells = range(0, code.columns).filter((it) => lost.includes(slots[it].member));
    const need = { wanted: cells.filter(isWanted), lost: cells, held: [], offset: 0 };
    const [plan] = layerFirstPlanner(first)(code, [need]).stripes;
    expect(plan.unrecoverable).toEqual([]);
    for (const cell of plan.reads) {
      counts[slots[cell].member] = (counts[slots[cell].member] ?? 0) + 1;
    }
  }
  return counts;
}

describe("HRAID", () => {
  it("has the rows of the paper's Fig. 1 and Example 2", () => {
    expect(range(0, 4).map((row) => picture(hraid("rotated", 4, 4), row))).toEqual([
      "DDPQ DPQD PQDD QDDP",
      "DPQD PQDD QDDP DDPQ",
      "PQDD QDDP DDPQ DPQD",
      "QDDP DDPQ DPQD PQDD",
    ]);
    expect(picture(hraid("rotated", 5, 5, 2), 0)).toBe("DDPQR DPQRD PQRDD QRDDP RDDPQ");
    expect(range(0, 2).map((row) => picture(hraid("product", 4, 4), row)))
      .toEqual(["DDDP DDQP DQDP QDDP", "DDPD DQPD QDPD DDPQ"]);
  });

  it("updates the strips of Example 1", () => {
    const { code, layout } = hraid("rotated", 4, 4);
    const members = layout.slots(3).map(({ member }) => member);
    const { targets } = reencodingOf(code, [members.indexOf(4)]);
    expect(targets.map((cell) => members[cell]).sort()).toEqual([0, 3, 6]);
  });

  it("survives every triple, and as many quadruples as were counted", () => {
    const [rotated, product] = [hraid("rotated", 4, 4), hraid("product", 4, 4)];
    expect([rotated, product].map((it) => fatal(it, 16, 3).length)).toEqual([0, 0]);
    expect([rotated, product].map((it) => fatal(it, 16, 4).length)).toEqual([68, 36]);
    expect(subsets(16, 4).filter((lost) => !survivesByGroups(rotated, lost)).length).toBe(216);
  });

  it("stores data in 81% of 10 x 10", () => {
    expect(hraid("product", 10, 10).code.dataCells.length).toBe(81);
  });

  it("rebuilds a disk within its node, and a node from two reads of each other disk", () => {
    const rotated = hraid("rotated", 4, 4);
    expect(reads(rotated, "inner", [1])).toEqual({ 0: 4, 2: 4, 3: 4 });
    expect(Object.values(reads(rotated, "inner", [0, 1, 2, 3]))).toEqual(new Array(12).fill(2));
  });

  it("restripes Example 2's lost node within each column, on R before Q", () => {
    const layered = hraid("rotated", 5, 5, 2);
    const home = layered.layout.slots(0).map(({ member }) => member);
    const { slots } = restriped(layered, 0, range(20, 25));
    expect([21, 22].map((member) => slots[home.indexOf(member)].member)).toEqual([16, 12]);
  });

  it.each([["rotated", 5, 5, 2, 1], ["product", 3, 4, 1, 2]])(
    "keeps the sets of %s apart however it is restriped",
    (...shape) => {
      const layered = hraid(...shape);
      const { code, groupSize } = layered;
      for (const lost of [[0], [0, 1, 2], [1, 2, 3, 6], range(0, groupSize + 1)]) {
        const { inner, slots } = restriped(layered, 1, lost);
        const nodes = (set) =>
          new Set(cellsOfSet(set).map((cell) => Math.floor(slots[cell].member / groupSize))).size;
        expect(new Set(slots.map(({ member }) => member)).size).toBe(code.columns);
        for (const set of inner) expect(nodes(set)).toBe(1);
        for (const set of code.outer) expect(nodes(set)).toBe(cellsOfSet(set).length);
        expect(code.dataCells.filter((cell) => lost.includes(slots[cell].member))).toEqual([]);
      }
    },
  );

  it("names the numbers of members that would do", () => {
    const shape = { layout: "product", outerParities: 1, innerParities: 1 };
    expect(() => hraidLayout(shape)(11)).toThrow("got 11 members. 10 or 12 members would do");
    expect(() => hraidLayout({ ...shape, layout: "rotated" })(12)).toThrow("9 or 16 members");
    expect(() => raid50Layout({ parities: 1 })(7)).toThrow("6 or 8 members");
  });
});

describe("OI-RAID", () => {
  const paper = oi(21);

  it("has the labels of the paper's Fig. 4", () => {
    const rows = range(0, 9).map(() => []);
    for (const tuple of range(0, 7)) {
      paper.code.outer.forEach((set, label) => {
        for (const { member, unit } of cellsOfSet(set).map((it) => paper.layout.slots(tuple)[it])) {
          rows[unit][member] = 6 * tuple + label;
        }
      });
    }
    expect(rows.map((row) => row.join(" "))).toEqual([
      "0 1 2 6 7 8 0 1 2 6 7 8 12 13 14 18 19 20 0 1 2",
      "3 4 5 11 9 10 5 3 4 10 11 9 16 17 15 22 23 21 4 5 3",
      "",
      "6 7 8 12 13 14 12 13 14 18 19 20 24 25 26 30 31 32 24 25 26",
      "9 10 11 15 16 17 17 15 16 23 21 22 29 27 28 34 35 33 28 29 27",
      "",
      "30 31 32 36 37 38 18 19 20 24 25 26 30 31 32 36 37 38 36 37 38",
      "33 34 35 39 40 41 21 22 23 27 28 29 35 33 34 41 39 40 40 41 39",
      "",
    ]);
    const labelOf = (cell) => paper.code.outer.findIndex((set) => cellsOfSet(set).includes(cell));
    const first = paper.code.inner.slice(0, 3).toSorted((a, b) => a.parities[0] - b.parities[0]);
    expect(first.map(({ covers }) => covers.map(labelOf))).toEqual([[1, 5], [2, 3], [0, 4]]);
  });

  it("survives all 1,330 triples, and all quadruples but two members in each of two groups", () => {
    expect(subsets(21, 3).length).toBe(1330);
    expect(fatal(paper, 21, 3)).toEqual([]);
    const groups = fatal(paper, 21, 4).map((lost) => lost.map((it) => Math.floor(it / 3)));
    expect(groups.length).toBe(189);
    expect(groups.every(([a, b, c, d]) => a === b && c === d)).toBe(true);
    expect([3, 4].map((size) => fatal(oi(12), 12, size).length)).toEqual([0, 54]);
  });

  it("survives any five with two inner parities", () => {
    expect(fatal(oi(9, { innerParities: 2, width: 2 }), 9, 5)).toEqual([]);
    expect(oi(35, { groupSize: 5, width: 3, outerParities: 2, innerParities: 3 }).code.tolerance)
      .toBe(
        11,
      );
  });

  it("repairs Fig. 9's disk by either layer", () => {
    const one = oi(9, { width: 3 });
    const isOuter = (cell) => cell % 3 < 2;
    expect(reads(one, "outer", [4], isOuter)).toEqual({ 0: 1, 1: 1, 7: 1, 8: 1 });
    expect(reads(one, "inner", [4])).toEqual({ 3: 3, 5: 3 });
  });

  it.each([[7, 3, 3, 12, 0.556], [7, 3, 7, 36, 0.429], [11, 2, 11, 100, 0.545]])(
    "reads one cell from each of α β members for %i groups, tuples of %i and groups of %i",
    (groups, width, groupSize, members, redundant) => {
      const layered = oi(groups * groupSize, { width, groupSize });
      const counts = reads(layered, "outer", [4], (cell) => cell % groupSize < groupSize - 1);
      expect(Object.values(counts)).toEqual(new Array(members).fill(1));
      expect(1 - layered.code.dataCells.length / layered.code.columns).toBeCloseTo(redundant, 3);
    },
  );

  it.each([[7, 3], [9, 3], [13, 3], [15, 3], [19, 3], [45, 3], [13, 4], [21, 5], [31, 6], [6, 2]])(
    "joins every two of %i groups in one tuple of %i",
    (groups, width) => {
      const pairs = tupleDesign(groups, width)().flatMap((tuple) =>
        tuple.flatMap((a) => tuple.filter((b) => a < b).map((b) => `${a} ${b}`))
      );
      expect([pairs.length, new Set(pairs).size]).toEqual([1, 1].fill(groups * (groups - 1) / 2));
    },
  );

  it("can give each group one region of outer parities", () => {
    const { layout } = oi(21, { spreadParities: true });
    expect(new Set(range(0, 7).map((it) => layout.slots(it)[26].member)).size).toBe(7);
  });

  it("has a layout for any number of members, with spare slots outside each tuple", () => {
    for (const members of [...range(6, 30), 45, 57]) {
      const { code, layout } = oi(members, { spares: 1 });
      const stripes = range(0, layout.period).map((it) => layout.slots(it));
      const places = stripes.flat().map(({ member, unit }) => `${member} ${unit}`);
      expect(new Set(places).size).toBe(places.length);
      for (const slots of stripes) {
        const all = slots.map(({ member }) => member);
        const hosts = all.slice(code.columns);
        expect(hosts.every((it) => all.indexOf(it) === all.lastIndexOf(it))).toBe(true);
      }
    }
    expect(oi(21, { spares: 1 }).layout.periodUnits).toBe(10);
    expect(() => oi(12, { groupSize: 4 })).toThrow("no layout for 12 members with groupSize=4");
  });
});

describe("the baselines", () => {
  it("S²-RAID has the labels of Fig. 2, and spreads a rebuild", () => {
    const { code, layout } = s2RaidLayout({ parities: 1, spares: 0 })(9);
    const members = range(0, 9).map((it) => layout.slots(it).map(({ member }) => member).sort());
    expect(range(0, 9).filter((label) => members[label].includes(4))).toEqual([1, 3, 8]);
    expect(members[1]).toEqual([1, 4, 7]);
    expect(rebuildLoad(code, layout, 9, [4]).reads).toEqual([1, 1, 1, 0, 0, 0, 1, 1, 1]);
  });

  it("RAID 50 rebuilds within one array", () => {
    const { code, layout } = raid50Layout({ parities: 1 })(9);
    expect(rebuildLoad(code, layout, 9, [4]).reads).toEqual([0, 0, 0, 3, 0, 3, 0, 0, 0]);
  });
});
