import { describe, expect, it } from "vitest";
import { archiveDesign, codeFamilies, type RepairOptions } from "../../../mod.ts";
import { PLANNER_NAMES } from "../../../coding/planners/options.ts";
import { CELL_BYTES, SimulatedSet } from "../../support/simulated-set.ts";
import { hex, shuffled, upTo } from "../../support/sweep.ts";

const SHARDS = { operation: "read", name: /^segments\// } as const;

/** The cells that the members have given out, each with its checksum. */
function cellsRead(set: SimulatedSet): number {
  return set.machine.bytesRead(SHARDS) / (CELL_BYTES + 4);
}

function replace(set: SimulatedSet, positions: readonly number[], options: RepairOptions = {}) {
  for (const position of positions) set.member(position).wipe();
  set.machine.resetCounts();
  const replace = positions.map((old) => ({ old, with: set.machine.store(set.members[old]) }));
  return set.open().then((archive) => archive.repair({ replace, ...options }));
}

describe("an archive", () => {
  it.each(codeFamilies.map((it) => it.example))("of %s outlives its tolerance", async (code) => {
    const set = await SimulatedSet.create(code);
    await set.store({ a: set.code.dataCells.length * CELL_BYTES + 77 });
    const lost = shuffled(upTo(set.code.columns), set.random).slice(0, set.code.tolerance);
    const shardsOf = (position: number) =>
      set.objects(position, "segments").map((it) => hex(set.member(position).bytesOf(it)));
    const before = lost.map(shardsOf);
    expect(await set.contents(set.members.filter((_, at) => !lost.includes(at))))
      .toEqual(set.model);
    expect(await replace(set, lost)).toMatchObject({ health: "healthy" });
    expect(lost.map(shardsOf)).toEqual(before);
  });
});

describe("the bytes read at the port", () => {
  const STRIPES = 3;
  const rdp = () =>
    SimulatedSet.create("rdp:7", { a: STRIPES * 36 * CELL_BYTES }, { design: archiveDesign });

  it.each([[undefined, 27], ["hybrid", 27], ["khan", 27], ["conventional", 36]] as const)(
    "are those of the plan: for a data column of rdp:7, %s reads %i cells a stripe",
    async (planner, cells) => {
      const set = await rdp();
      const report = await replace(set, [0], { planner, scrub: false });
      expect([cellsRead(set), report.cellsRead]).toEqual([STRIPES * cells, STRIPES * cells]);
      await set.expectWhole();
    },
  );

  it.each(PLANNER_NAMES)("are those that repair reports, with %s", async (planner) => {
    const set = await rdp();
    const report = await replace(set, [2], { planner });
    expect(report.cellsRead).toBe(cellsRead(set));
    await set.expectWhole();
  });

  it("are those of one local group for an LRC", async () => {
    const set = await SimulatedSet.create("lrc:12+2+2", { a: 12 * CELL_BYTES });
    await replace(set, [1], { scrub: false });
    expect(cellsRead(set)).toBe(6);
  });

  it("grow by a new plan when a checksum fails on the way", async () => {
    const set = await SimulatedSet.create("lrc:12+2+2", { a: 12 * CELL_BYTES });
    set.member(2).rot(set.objects(2, "segments")[0], 0);
    const { repaired } = await replace(set, [1], { scrub: false });
    expect(cellsRead(set)).toBeGreaterThan(12);
    expect(repaired).toContainEqual(expect.objectContaining({ position: 2, problem: "corrupt" }));
    await set.expectWhole();
  });

  it("are one cell for a few bytes, and one row if that cell is lost", async () => {
    const set = await rdp();
    for (const [members, cells] of [[set.members, 1], [set.members.slice(1), 6]] as const) {
      const archive = await set.open("main", members);
      set.machine.resetCounts();
      expect(hex(await archive.read("a", { length: 5 }))).toBe(set.model.a.slice(0, 10));
      expect(cellsRead(set)).toBe(cells);
    }
  });

  it("come from one segment for one small file", async () => {
    const set = await SimulatedSet.create("rs:2+2", { a: 2000, b: 10, c: 2000 });
    set.machine.resetCounts();
    await (await set.open()).read("b");
    expect(set.machine.calls(SHARDS)).toHaveLength(1);
    expect(set.machine.calls({ name: "segments" })).toEqual([]);
  });
});
