import { Buffer } from "node:buffer";
import { describe, expect, it } from "vitest";
import * as designs from "../../../../../pipelines/designs/volume/mod.ts";
import { planVolume } from "../../../../../pipelines/volume/plan.ts";
import { bench, pairsOf } from "./bench.ts";

const { dataLogging, raid5l, raid5lO, raid5lS, raid6l, swo } = designs;
const options = { chunkBytes: 512, bufferBytes: 0, logBytes: 32768 };
const paper = { safety: "paper" };
const [NONE, LOG] = [[0, 0], 7];

/** In stripe 0, block `n` is on member `n + 1`, P on 6 and Q on 0. */
const six = (more = {}, shape = paper) => bench(raid6l({ ...options, ...more }), 8, shape);
/** In stripe 0, block `n` is on member `n`, and parity on 6. */
const five = (design, more = {}, shape = paper) => bench(design({ ...options, ...more }), 8, shape);

async function each(b, writes) {
  const costs = [];
  for (const [block, count] of writes) costs.push(await b.cost(() => b.write(block, count)));
  return costs;
}

describe("raid6l", () => {
  const writes = [[0, 1], [0, 1], [0, 2], [0, 3], [3, 1], [0, 5]];

  it("reads a block first at most once, and touches no parity", async () => {
    expect(await each(await six(), writes)).toEqual(
      [[1, 2, 1], [0, 1, 1], [1, 3, 2], [2, 5, 3], [0, 1, 1], [0, 5, 5]]
        .map(([read, logged, home]) => ({ data: [read, home], parity: NONE, log: [0, logged] })),
    );
  });

  it("recovers from the log alone once a row is fully logged", async () => {
    const b = await six();
    await each(b, writes.slice(0, 4));
    await b.reopen({ without: [3, 4], readOnly: true });
    expect(await b.cost(() => b.read(2, 2))).toEqual({ data: NONE, parity: NONE, log: [2, 0] });
    await b.check();
  });

  it("decodes unlogged blocks from stale parity and the old value", async () => {
    const b = await six();
    await b.write(0);
    await b.reopen({ without: [2, 3], readOnly: true });
    expect(await b.cost(() => b.read(1, 2))).toEqual({ data: [2, 0], parity: [2, 0], log: [1, 0] });
    await b.check();
  });

  it("survives all 21 pairs of array members, in every state of a row", async () => {
    const b = await six({}, { ...paper, blocks: 20 });
    await each(b, [[0, 1], [0, 2], [5, 3], [10, 5]]);
    expect(pairsOf(7)).toHaveLength(21);
    for (const without of pairsOf(7)) {
      await b.reopen({ without, readOnly: true });
      await b.check();
    }
  });

  it("works over rs:10+4", async () => {
    const b = await bench(raid6l({ ...options, code: "rs:10+4" }), 15, { ...paper, blocks: 20 });
    await each(b, [[3, 2], [10, 7]]);
    await b.reopen({ without: [3, 6, 7, 12], readOnly: true });
    await b.check();
  });

  it("resyncs when idle, without reading the log", async () => {
    const b = await six();
    await each(b, writes.slice(0, 3));
    expect(await b.cost(() => b.wait(999))).toEqual({ data: NONE, parity: NONE, log: NONE });
    expect(await b.cost(() => b.wait(2))).toEqual({ data: [5, 0], parity: [0, 2], log: NONE });
    expect(await b.facts()).toMatchObject({ state: "accelerating", fill: 0, records: 0 });
  });

  it("writes a stale row whole while the log is full, and waits to be idle", async () => {
    const b = await six({ logBytes: 1024 });
    await b.write(0);
    expect(await each(b, [[1, 1]])).toEqual([{ data: [4, 1], parity: [0, 2], log: NONE }]);
    expect(await b.facts()).toMatchObject({ state: "transitional", fill: 1, records: 0 });
    expect(await each(b, [[1, 1]])).toEqual([{ data: [1, 1], parity: [2, 2], log: NONE }]);
    await b.wait(1001);
    expect(await each(b, [[1, 1]])).toEqual([{ data: [1, 1], parity: NONE, log: [0, 2] }]);
  });

  it("resyncs at once when the log fails, and goes on as RAID 6", async () => {
    const b = await six({}, {});
    await b.write(0);
    expect((await b.volume.status()).canLose).toBe(1);
    await b.reopen({ without: [LOG] });
    await b.wait();
    await b.write(1);
    expect(await b.facts()).toMatchObject({ state: "normal", records: 0 });
    expect((await b.volume.status()).canLose).toBe(2);
    await b.reopen({ without: [1, 2, LOG], readOnly: true });
    await b.check();
  });

  it.each([["paper", 20], ["full", 5]])(
    "resyncs after a crash in %s safety",
    async (safety, read) => {
      const b = await six({}, { safety, blocks: 20 });
      await b.write(0);
      await b.volume.flush();
      b.cutPower("random");
      await b.mount();
      await b.wait();
      const reads = b.devices.map(({ counts }) => counts.byPurpose.data.readBytes / 512);
      expect(reads.reduce((sum, it) => sum + it)).toBe(read);
      expect(await b.facts()).toMatchObject({ state: "accelerating", fill: 0 });
      await b.reopen({ without: [1, 2], readOnly: true });
      await b.check();
    },
  );
});

describe("swo and its baselines", () => {
  const singly = (count) => [...Array(count).keys()].map((block) => [block, 1]);
  const total = (costs, purpose, at) => costs.reduce((sum, it) => sum + it[purpose][at], 0);

  it.each([
    ["swo", swo, [0, 3], [5, 11], [0, 6], 5],
    ["raid5l-o", raid5lO, [0, 3], [5, 11], [0, 6], 5],
    ["raid5l", raid5l, [3, 6], [6, 12], [0, 6], 4],
    ["raid5l-s", raid5lS, [3, 6], [6, 12], [0, 6], 4],
    ["data-logging", dataLogging, [0, 3], [6, 12], [6, 12], 5],
  ])("%s reads and logs what its paper says", async (_, design, again, oneByOne, whole, reads) => {
    const b = await five(design);
    const run = async (writes, before = []) => {
      await b.volume.settle();
      await each(b, before);
      const costs = await each(b, writes);
      expect(total(costs, "parity", 0) + total(costs, "parity", 1)).toBe(0);
      return [total(costs, "data", 0), total(costs, "log", 1)];
    };
    expect(await run([[0, 3]], singly(3))).toEqual(again);
    expect(await run(singly(6))).toEqual(oneByOne);
    expect(await run([[0, 6]])).toEqual(whole);
    expect((await run([[0, 1], [0, 3], [3, 1], [4, 1]]))[0]).toBe(reads);
  });

  it("resyncs a row with a sixth of the lookups, and the same I/O", async () => {
    const lookups = [];
    for (const design of [swo, raid5l]) {
      const b = await five(design);
      await each(b, singly(3));
      const before = (await b.facts()).lookups;
      const cost = await b.cost(() => b.volume.settle());
      expect(cost).toEqual({ data: [6, 0], parity: [0, 1], log: NONE });
      lookups.push((await b.facts()).lookups - before);
    }
    expect(lookups[1] / lookups[0]).toBe(6);
  });

  it("recovers a logged block with 1 read, and another with 3 and 3", async () => {
    const b = await five(swo);
    await each(b, singly(3));
    await b.reopen({ without: [0], readOnly: true });
    expect(await b.cost(() => b.read(0))).toEqual({ data: NONE, parity: NONE, log: [1, 0] });
    await b.reopen({ without: [3], readOnly: true });
    expect(await b.cost(() => b.read(3))).toEqual({ data: [2, 0], parity: [1, 0], log: [3, 0] });
    await b.check();
  });

  it("resyncs under load at 80%", async () => {
    const b = await five(swo, { logBytes: 5120 });
    await each(b, singly(3));
    await b.wait();
    expect((await b.facts()).fill).toBe(0.6);
    await b.write(3);
    await b.wait();
    expect((await b.facts()).fill).toBe(0);
  });
});

describe("where the papers lose data, full safety", () => {
  it("keeps a row's other blocks through a crash with a full buffer and a lost disk", async () => {
    const crashed = async (safety) => {
      const b = await six({ bufferBytes: 16384 }, { safety });
      await b.write(0);
      await b.volume.flush();
      b.cutPower("random");
      await b.mount({ without: [2], readOnly: true });
      return b;
    };
    await expect((await crashed("paper")).read(1)).rejects.toThrow(/bytes 512-1023/);
    await (await crashed("full")).check();
  });

  it("never leaves half of a write's records, or half of a resync", async () => {
    let crashes = 0;
    for (let hasCrashed = true; hasCrashed; crashes++) {
      const b = await six({}, { blocks: 5 });
      const old = b.model.slice();
      const work = () => b.write(0, 3).then(() => b.volume.flush()).then(() => b.volume.settle());
      hasCrashed = await b.crashAt(14 * crashes, work);
      b.cutPower("random");
      await b.mount({ without: [1, 4], readOnly: true });
      const found = await b.read(0, 5);
      expect([old, b.model].some((it) => Buffer.compare(it, found) === 0)).toBe(true);
    }
    expect(crashes).toBeGreaterThan(3);
  });

  it.each([["swo", swo, [3]], ["raid6l", raid6l, [3, 4]]])(
    "drops a row's records with its rebuilt parity, in %s",
    async (_, design, without) => {
      const b = await five(design, {}, {});
      await b.write(0);
      await b.reopen({ without: [6] });
      await b.volume.repair({ replace: [b.replacement(6)], scrub: false });
      expect((await b.facts()).records).toBe(0);
      await b.reopen({ without, readOnly: true });
      await b.check();
    },
  );

  it("never takes an old record for newer than a write that passed the log by", async () => {
    const b = await six({ logBytes: 1024 }, {});
    await each(b, [[0, 1], [0, 1]]);
    await b.volume.flush();
    b.cutPower("random");
    await b.mount({ without: [1], readOnly: true });
    await b.check();
  });

  it("ignores what a log holds when it comes back", async () => {
    const b = await six({}, {});
    await b.write(0);
    await b.reopen({ without: [LOG] });
    await b.write(0);
    await b.reopen({ without: [1, 2], readOnly: true });
    await b.check();
  });

  it("names what goes with the log and a disk, and loses nothing with two copies", async () => {
    const b = await five(swo, {}, {});
    await b.write(0);
    await b.reopen({ without: [1, LOG], readOnly: true });
    await expect(b.read(0, 12)).rejects.toThrow(/bytes 512-1023$/);
    const mirrored = await six({ logCopies: 2 }, {});
    await mirrored.write(0);
    expect((await mirrored.volume.status()).canLose).toBe(2);
    await mirrored.reopen({ without: [1, 6], readOnly: true });
    await mirrored.check();
  });
});

describe("the logging designs", () => {
  it.each(["raid6l", "swo", "parityLogging", "floating"])("%s fits 1 MiB and 1 TiB", (name) => {
    const { least } = designs[name].about.members;
    expect(planVolume(designs[name](), least, { bytes: "1MiB" }).survives([0])).toBe(true);
    const { memberBytes } = planVolume(designs[name](), least, { bytes: "1TiB" });
    expect(memberBytes.reduce((sum, it) => sum + it) / 2 ** 40).toBeLessThan(2.05);
  });

  it.each([
    [raid6l({ code: "rdp:7" }), /rdp:7 with logCopies=1 needs 9 members, got 8/],
    [swo({ logBytes: "1TiB" }), /logBytes may be at most/],
    [designs.parityLogging({ code: "pq:5+2" }), /needs 9 members or more, got 8/],
    [designs.parityLogging({ logCopies: 1, sublogs: 2 }), /no regions or sublogs/],
    [designs.floating({ freeBlocks: 168 }), /freeBlocks must be below 168/],
  ])("refuse options that do not fit (%#)", (design, message) => {
    expect(() => planVolume(design, 8, { bytes: "1MiB" })).toThrow(message);
  });
});
