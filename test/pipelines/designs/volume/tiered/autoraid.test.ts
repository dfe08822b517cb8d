import { describe, expect, it } from "vitest";
import { ClassOptions } from "../../../../../operators/volume/tiered/pool-shape.ts";
import { StorageClasses } from "../../../../../operators/volume/tiered/storage-classes.ts";
import { bestCopy } from "../../../../../operators/volume/best-copy.ts";
import { autoraid } from "../../../../../pipelines/designs/volume/tiered/mod.ts";
import { planVolume } from "../../../../../pipelines/volume/plan.ts";
import { noise, rig } from "../../../volume/rig.ts";
import { bareDisks, bareSite, catchUp, store } from "./bare.ts";
import { BLOCK, fill, holds, overwrite } from "./overwrite.ts";

const UNIT = 2 * BLOCK;
/** The paper's shape at an eighth of its size. */
const scaled = (more = {}) =>
  autoraid({ unitBytes: UNIT, chunkBytes: 2 * UNIT, extentBytes: 16 * UNIT, ...more });
const tiny = (more = {}) =>
  autoraid({ unitBytes: UNIT, chunkBytes: UNIT, extentBytes: 2 * UNIT, bypassBytes: 0, ...more });
const paper = { safety: "paper", bytes: "2MiB" };
const factsOf = async ({ volume }) => (await volume.status()).facts.classes;

function bareMap(members, bytes, options = {}, { tables, sizedFor = members } = {}) {
  const site = bareSite(members, bytes / BLOCK, tables);
  const shape = { ...ClassOptions.parse(options), sizedFor, maxMembers: 12 };
  const map = new StorageClasses({ ...shape, site, disks: bareDisks() }, "classes");
  return { map, facts: site.facts };
}

function fillBare(map, from = 0) {
  for (let unit = from; unit < map.units; unit++) {
    // As many as the mirrors have room for, since nothing here can wait.
    const units = [unit];
    while (units.length < map.pool.mirrors.free && unit + 1 < map.units) units.push(++unit);
    store(map, "write", units, "mirrors");
    catchUp(map);
  }
}

describe("AutoRAID's pool", () => {
  it.each([[5, 40, 64, 8], [12, 96, 176, 22]])(
    "has the paper's groups on %i members",
    (width, mirrored, parity, stripe) => {
      const { map: { pool } } = bareMap(width, 2 ** 20);
      expect([0, 1].map((kind) => pool.shapeOf(kind, width).slots)).toEqual([mirrored, parity]);
      expect(pool.stripeBlocks * BLOCK / 65_536).toBe(stripe);
    },
  );

  it.each([[5, 0.755], [12, 0.846]])("uses the paper's share of %i members", (members, share) => {
    const { label } = planVolume(autoraid(), members, { bytes: "1TiB" });
    expect(label.bytes / BLOCK / (members * label.blocks[0])).toBeCloseTo(share, 3);
  });

  // The reserve of three groups costs a little of what the formula gives.
  it.each([[6, 0.352], [7, 0.674], [8, 0.971], [9, 1]])(
    "mirrors what %i disks have room for",
    (members, share) => {
      const shape = { chunkBytes: "64KiB", extentBytes: "128KiB", freeShare: 0 };
      const capacities = new Array(members).fill(500 * 2 ** 17);
      const { map, facts } = bareMap(members, 2025 * 2 ** 17, { ...shape, capacities });
      fillBare(map);
      const mirrored = facts().mirroredBytes / (2025 * 2 ** 17);
      expect(mirrored).toBeLessThanOrEqual(share + 0.001);
      expect(mirrored).toBeGreaterThan(share - 0.02);
      for (const { extents } of map.pool.groups.values()) {
        if (new Set(extents.map((it) => it.member)).size < members) {
          expect(extents).toBe(
            "distinct",
          );
        }
      }
    },
  );

  it("spreads over a new member, and takes a larger size, on the tables that it has", () => {
    const tables = {};
    const before = bareMap(4, 2 ** 25, {}, { tables });
    fillBare(before.map);
    const added = bareMap(5, 2 ** 25, {}, { tables, sizedFor: 4 });
    expect([...added.map.entries()]).toEqual([...before.map.entries()]);
    catchUp(added.map);
    const { extentsUsed, extentsMoved, narrowest, freeBytes } = added.facts();
    expect([new Set(extentsUsed).size, narrowest]).toEqual([1, 5]);
    expect(extentsMoved).toBeGreaterThan(0);
    expect(freeBytes).toBeGreaterThan(before.facts().freeBytes);
    const larger = bareMap(5, 2 ** 26, {}, { tables, sizedFor: 4 });
    fillBare(larger.map, 512);
    expect(larger.map.mapped).toBe(1024);
  });

  it("refuses what does not fit, by name", () => {
    const plan = (options, members = 5, bytes = "1MiB") => () =>
      planVolume(autoraid(options), members, { bytes });
    const capacities = new Array(5).fill("2000MiB");
    expect(plan({ capacities }, 5, "8100MiB")).toThrow(
      "These members hold 8380219392 bytes at most",
    );
    expect(plan({ capacities }, 6)).toThrow("one size for each of 6 members, got 5");
    expect(plan({ spares: 3 })).toThrow("3 spares need 6 members");
    expect(plan({ extentBytes: "4MiB" })).toThrow("2 to 8 chunks");
    expect(plan({ chunkBytes: "96KiB" })).toThrow("a multiple of 65536");
    expect(plan({ maxMembers: 4 })).toThrow("may have 4 members, got 5");
  });

  it("reads the copy that its rules prefer, in order", () => {
    const { map } = bareMap(4, 2 ** 30);
    const copy = (member, more) => ({ member, block: 0, queue: 1, positioningMs: 5, ...more });
    const picks = (by, ...copies) =>
      Array.from({ length: 64 }, (_, turn) => bestCopy({ by, map })(copies, turn)).join("");
    const even = [copy(0), copy(1)];
    expect(picks(["turn"], ...even)).toBe("01".repeat(32));
    expect(picks(["edge"], ...even)).toBe("0".repeat(64));
    expect(picks(["edge"], ...even.map((it) => ({ ...it, block: map.pool.middle })))).toBe(
      "1".repeat(64),
    );
    expect(() => bestCopy({ by: ["edge"] })).toThrow("needs a map");
    const near = copy(1, { positioningMs: 1 });
    expect(picks(["queue", "positioning"], copy(0), near)).toBe("1".repeat(64));
    expect(picks(["queue", "positioning"], copy(0, { queue: 0 }), near)).toBe("0".repeat(64));
    expect(picks(["queue", "random"], ...even)).toMatch(/00.*11|11.*00/);
  });
});

describe("AutoRAID's costs", () => {
  const cost = async (it, work) => {
    const { reads, writes } = await it.count(work);
    return [reads, writes];
  };
  const write = (it, offset, bytes) => cost(it, () => it.volume.write(offset, noise(bytes)));

  it("are the paper's for reads, updates, promotions and whole stripes", async () => {
    const it = await rig(scaled(), 5, paper);
    expect(await cost(it, () => it.volume.read(0, 1 << 20))).toEqual([0, 0]);
    // The paper has 9 writes, since it does not merge the two units of a chunk.
    expect(await write(it, 0, 8 * UNIT)).toEqual([0, 5]);
    expect(await cost(it, () => it.volume.read(BLOCK, BLOCK))).toEqual([1, 0]);
    expect(await factsOf(it)).toMatchObject({ mirroredBytes: 0, parityBytes: 8 * UNIT });
    expect(await write(it, 6 * UNIT, BLOCK)).toEqual([1, 2]);
    expect(await write(it, 4 * UNIT, UNIT)).toEqual([0, 2]);
    expect(await write(it, 6 * UNIT, BLOCK)).toEqual([0, 2]);
    expect(await cost(it, () => it.volume.read(6 * UNIT, UNIT))).toEqual([1, 0]);
    expect(await factsOf(it)).toMatchObject({ mirroredBytes: 2 * UNIT, parityBytes: 6 * UNIT });
    await it.reopen({ without: [0] });
    expect(await cost(it, () => it.volume.read(0, BLOCK))).toEqual([4, 0]);
  });

  it("are 16 writes and no read for a stripe that is filled unit by unit", async () => {
    const it = await rig(scaled({ bypassBytes: UNIT }), 5, paper);
    const model = noise(8 * UNIT);
    expect(await cost(it, () => fill(it, 2, 8 * UNIT))).toEqual([0, 16]);
    await it.reopen({ without: [1] });
    expect(await holds(it, model)).toBe(true);
  });

  it.each([["append", 1], ["plug", 3]])(
    "are the paper's for a demotion by %s",
    async (demotion, reads) => {
      const it = await rig(scaled({ demotion, batchMoves: false, hotShare: 0.3 }), 5, paper);
      await fill(it, 16);
      // Every other unit is promoted, until the mirrors are full.
      for (let at = 0; at < 120; at++) await it.volume.write(2 * at * UNIT, noise(UNIT));
      const before = await factsOf(it);
      const counts = await it.count(() => it.volume.settle());
      const after = await factsOf(it);
      const [moved, cleaned] = ["demoted", "cleaned"].map((key) => after[key] - before[key]);
      expect(moved).toBeGreaterThan(5);
      // Appending uses up the last free group, so the cleaner has to plug holes to make another.
      expect(cleaned > 0).toBe(demotion === "append");
      expect(counts).toMatchObject({
        reads: reads * moved + 3 * cleaned,
        writes: 2 * (moved + cleaned),
      });
    },
  );

  it("are 2 reads and 4 writes while thrashing, until that is noticed", async () => {
    const it = await rig(scaled({ batchMoves: false, thrashingShare: 0.2 }), 5, paper);
    await fill(it, 16);
    const costs = [];
    for (let at = 0; at < 200; at++) {
      costs.push((await write(it, at * 7 % 256 * UNIT, BLOCK)).join(""));
    }
    // Promotions, then a demotion for each, and then in place as RAID 5.
    expect(costs.join(" ")).toMatch(/^(12 ){100,}(24 ){30,}(22 ?){15,}$/);
    // A unit that is written again soon is promoted all the same.
    expect(await write(it, 199 * 7 % 256 * UNIT, BLOCK)).toEqual([2, 4]);
  });
});

describe("an AutoRAID volume", () => {
  const bytes = "256KiB";
  const unequal = { capacities: ["192KiB", "48KiB", "160KiB", "96KiB", "80KiB"] };

  it.each([
    ["whole", {}, []],
    ["degraded and with hardly any mirrors", { hotShare: 0, thrashingShare: 1 }, [0]],
    ["on unequal members", { ...unequal, demotion: "append" }, []],
  ])("keeps working when full and overwritten ten times, %s", async (_, options, without) => {
    const it = await rig(tiny(options), 5, { bytes });
    await it.reopen({ without });
    const model = await fill(it, 4);
    await overwrite(it, model, 5);
    await it.volume.settle();
    await overwrite(it, model, 5);
    await it.volume.settle();
    const facts = await factsOf(it);
    expect(facts.demoted).toBeGreaterThan(0);
    expect(facts.mirroredBytes + facts.parityBytes).toBe(model.length);
    await it.reopen({ without: without.length > 0 ? without : [3] });
    expect(await holds(it, model)).toBe(true);
  });

  it("demotes by the time of writing, whatever is read", async () => {
    const it = await rig(tiny({ hotShare: 0.5, thrashingShare: 1, batchMoves: false }), 4, {
      ...paper,
      bytes,
    });
    for (let unit = 0; unit < 32; unit++) {
      await it.volume.write(unit * UNIT, noise(UNIT));
      await it.volume.read(0, UNIT);
      await it.volume.write(UNIT, noise(BLOCK));
    }
    await it.volume.settle();
    const readsOf = async (unit) =>
      (await it.count(() => it.volume.write(unit * UNIT, noise(BLOCK)))).reads;
    expect([await readsOf(31), await readsOf(1), await readsOf(0)]).toEqual([0, 0, 1]);
  });

  it("gives back what is trimmed, and mirrors in that room", async () => {
    const it = await rig(tiny(), 4, { bytes });
    const model = await fill(it, 4);
    await it.volume.trim(0, model.length);
    await it.volume.settle();
    const facts = await factsOf(it);
    expect(facts).toMatchObject({ mirroredBytes: 0, parityBytes: 0 });
    expect(facts.groups).toBeLessThanOrEqual(1);
    await fill(it, 2, 16 * UNIT);
    expect(await factsOf(it)).toMatchObject({ mirroredBytes: 16 * UNIT, parityBytes: 0 });
  });

  it("rebuilds into free space, survives a second loss, and spreads over new members", async () => {
    const it = await rig(tiny({ spares: 1 }), 5, { bytes });
    const model = await fill(it, 2);
    await it.reopen({ without: [1] });
    expect((await it.volume.status()).canLose).toBe(0);
    const [report] = await Promise.all([it.volume.repair(), overwrite(it, model, 1)]);
    expect(report).toMatchObject({ canLose: 1, facts: { classes: { spared: [1] } } });

    await it.reopen({ without: [1, 3] });
    await overwrite(it, model, 1);
    await it.volume.repair({ replace: [it.replacement(1), it.replacement(3)] });
    await it.volume.settle();
    const { extentsUsed, extentsMoved, narrowest, spared } = await factsOf(it);
    expect({ narrowest, spared }).toEqual({ narrowest: 5, spared: [] });
    expect(new Set(extentsUsed).size).toBe(1);
    expect(extentsMoved).toBeGreaterThan(0);
    expect((await it.volume.scrub()).health).toBe("healthy");
    await it.reopen({ without: [4] });
    expect(await holds(it, model)).toBe(true);
  });

  it("stays degraded if the rest have no room, or come to have none", async () => {
    const it = await rig(tiny(), 4, { bytes: "512KiB" });
    await fill(it, 2, 8 * UNIT);
    await it.reopen({ without: [1] });
    expect((await it.volume.repair()).canLose).toBe(1);
    const model = await fill(it, 4);
    expect(await it.volume.repair()).toMatchObject({ health: "degraded", canLose: 0 });
    expect(it.warnings.at(-1)).toMatch(
      /^The volume holds 512.0 KiB, and the members that are left have room for [\d.]+ KiB, so/,
    );
    expect(await holds(it, model)).toBe(true);
  });

  it("refuses new data when two members are gone and the room is used up", async () => {
    const it = await rig(tiny(), 4, { bytes: "512KiB" });
    const model = await fill(it, 2, 8 * UNIT);
    await it.reopen({ without: [1] });
    await it.volume.repair();
    await it.reopen({ without: [1, 2] });
    await expect(fill(it, 8)).rejects.toMatchObject({ _tag: "IoFailed", code: "ENOSPC" });
    await overwrite(it, model, 1);
    expect(await holds(it, model)).toBe(true);
  });

  it("takes a write into a unit whose other block is lost", async () => {
    const it = await rig(tiny({ bypassBytes: UNIT }), 3, { bytes });
    const model = await fill(it, 2, 2 * UNIT);
    await it.volume.close();
    for (const disk of it.disks.slice(0, 3)) {
      await disk.open().write(it.dataOffset + BLOCK, [noise(BLOCK, 9)], "data");
    }
    await it.mount();
    await expect(it.volume.read(BLOCK, BLOCK)).rejects.toThrow("bytes 4096-8191");
    await it.volume.write(0, model.subarray(BLOCK, UNIT));
    expect(await it.volume.read(0, BLOCK)).toEqual(model.subarray(BLOCK, UNIT));

    // Once nothing lives in the lost row, a repair makes it whole.
    await it.volume.trim(0, 2 * UNIT);
    expect((await it.volume.scrub()).health).toBe("degraded");
    await it.volume.repair();
    expect((await it.volume.scrub()).health).toBe("healthy");
  });
});
