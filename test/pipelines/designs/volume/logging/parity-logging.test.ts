import { describe, expect, it } from "vitest";
import { Testbed } from "../../../../../bench/replay/testbed.ts";
import { floating, parityLogging, raid5 } from "../../../../../pipelines/designs/volume/mod.ts";
import { planVolume } from "../../../../../pipelines/volume/plan.ts";
import { bench, pairsOf } from "./bench.ts";

const options = { chunkBytes: 512, bufferBytes: 0, logBytes: 32768 };
const paper = { safety: "paper" };
const NONE = [0, 0];

/** One region. Its log is on member 0, and in stripe 0 block `n` is on member `n + 1`. */
const small = (more = {}, shape = paper) =>
  bench(parityLogging({ ...options, regions: 1, ...more }), 5, shape);
const writeOf = (offset, bytes) => ({ atMs: 0, device: 0, kind: "write", offset, bytes });

describe("parity logging", () => {
  it("moves 6 blocks for each write, in 126 appends and one fold", async () => {
    const [unit, blocks] = [2048, 1512];
    const design = parityLogging({
      chunkBytes: 12 * unit,
      bufferBytes: 12 * unit,
      regions: 1,
      sublogs: 2,
    });
    const shape = { bytes: 2 * blocks * unit, blockBytes: unit };
    const bed = await Testbed.create({ design, members: 5, disk: { model: "nvme-ssd" }, ...shape });
    const writes = Array.from({ length: blocks }, (_, at) => writeOf(at * 7 % 3024 * unit, unit));
    await bed.replay([writes], { processes: 1 });
    await bed.clock.run(bed.clock.sleep(1000));
    const of = (purpose) =>
      ["reads", "readBytes", "writes", "writtenBytes"].map((key) =>
        bed.devices.reduce((sum, { counts }) => sum + counts.byPurpose[purpose][key], 0)
      );
    const all = blocks * unit;
    expect(of("data")).toEqual([blocks, all, blocks, all]);
    expect(of("log")).toEqual([2, all, 126, all]);
    expect(of("parity")).toEqual([3, all, 3, all]);
    expect((await bed.volume.status()).facts.log).toMatchObject({ fill: 0, resyncs: 1 });
  });

  it.each([[0.5, 7.3], [1, 9.5], [2, 13.6]])("takes, at A = %d, %d%% of 22 disks", (a, share) => {
    const parityBytes = 110 * 20 * 6 * 24576;
    const design = parityLogging({ chunkBytes: 24576, logBytes: a * parityBytes });
    const { blocks } = planVolume(design, 22, { bytes: 19 * parityBytes }).label;
    const claimed = blocks.reduce((sum, it) => sum + it) * 4096;
    expect(100 * (1 - 19 * parityBytes / claimed)).toBeCloseTo(share, 1);
  });

  it("reads and logs every written block, in its RAID 6 form with a log disk", async () => {
    const b = await bench(parityLogging({ ...options, parities: 2, logCopies: 1 }), 8, paper);
    for (const [block, count] of [[0, 1], [0, 1], [0, 2], [0, 3], [3, 1]]) {
      const cost = await b.cost(() => b.write(block, count));
      expect(cost).toEqual({ data: [count, count], parity: NONE, log: [0, count] });
    }
    expect((await b.facts()).records).toBe(8);
    for (const without of [[1, 2], [1, 6], [0, 6]]) {
      await b.reopen({ without, readOnly: true });
      await b.check();
    }
  });

  it.each([
    ["cancel", { data: [0, 3], parity: [0, 1], log: NONE }],
    ["overwrite", { data: [0, 3], parity: NONE, log: [0, 1] }],
  ])("keeps older images from a full stripe's parity, by %s", async (fullStripes, cost) => {
    const b = await small({ fullStripes });
    await b.write(0);
    expect(await b.cost(() => b.write(0, 3))).toEqual(cost);
    await b.write(1);
    await b.reopen({ without: [3], readOnly: true });
    await b.check();
    await (await b.reopen()).settle();
    await b.reopen({ without: [0, 3], readOnly: true });
    await b.check();
  });

  it("survives any two members with two parities, each log included", async () => {
    const design = parityLogging({ ...options, parities: 2, regions: 6 });
    const b = await bench(design, 6, { ...paper, blocks: 48 });
    for (let block = 0; block < 48; block += 5) await b.write(block);
    expect(await b.facts()).toMatchObject({ regions: 6, records: 10 });
    expect((await b.volume.status()).canLose).toBe(2);
    for (const without of pairsOf(6)) {
      await b.reopen({ without, readOnly: true });
      await b.check();
    }
  });

  it("decodes through images that are still in its buffer", async () => {
    const b = await small({ bufferBytes: 8192 });
    expect((await b.cost(() => b.write(0))).log).toEqual(NONE);
    b.disks[2].unplug();
    await b.check();
  });

  it("takes every write while its log is full", async () => {
    const b = await small({ logBytes: 1024 }, {});
    await Promise.all(Array.from({ length: 40 }, (_, at) => b.write(at * 5 % 11, 1 + at % 2)));
    await b.reopen({ without: [2], readOnly: true });
    await b.check();
  });

  it("settles while writes go on", async () => {
    const b = await small({ regions: 5 }, { ...paper, blocks: 60 });
    let [isSettled, writes] = [false, 0];
    const writer = async (block) => {
      while (!isSettled && writes++ < 2000) await b.write(block);
    };
    await Promise.all([0, 12, 24, 36, 48].map((block) => b.write(block)));
    const writers = [0, 12, 24, 36, 48].map(writer);
    await b.volume.settle();
    isSettled = true;
    await Promise.all(writers);
    expect(writes).toBeLessThan(2000);
    await b.check();
  });

  it("has made parity from data before a lost log's member is sound again", async () => {
    const b = await small({}, { blocks: 240 });
    for (let block = 0; block < 180; block += 3) await b.write(block);
    await b.reopen({ without: [0] });
    await b.volume.repair({ replace: [b.replacement(0)], scrub: false });
    expect((await b.facts()).records).toBe(0);
    await b.reopen({ without: [2], readOnly: true });
    await b.check();
  });

  it("loses buffered images with a crash and a disk only in paper safety", async () => {
    const crashed = async (safety) => {
      const b = await small({ bufferBytes: 8192 }, { safety });
      await b.write(0);
      await b.volume.flush();
      b.cutPower("random");
      await b.mount({ without: [2], readOnly: true });
      return b;
    };
    await expect((await crashed("paper")).read(1)).rejects.toThrow(/bytes 512-1023/);
    await (await crashed("full")).check();
  });

  it("applies no image twice, wherever a crash cuts a fold short", async () => {
    let crashes = 0;
    for (let hasCrashed = true; hasCrashed; crashes++) {
      const b = await small({}, {});
      for (const block of [0, 0, 4, 8]) await b.write(block);
      await b.volume.flush();
      hasCrashed = await b.crashAt(6 * crashes, () => b.volume.settle());
      b.cutPower("random");
      await (await b.mount()).settle();
      await b.reopen({ without: [2], readOnly: true });
      await b.check();
    }
    expect(crashes).toBeGreaterThan(3);
  });
});

describe("floating data and parity", () => {
  it("saves most of the turn between a read and its write", async () => {
    const meanMs = async (design) => {
      const disk = { model: "ibm-0661" };
      const shape = { bytes: "8MiB", blockBytes: 2048, isSynchronised: true };
      const bed = await Testbed.create({ design, members: 5, disk, ...shape });
      const writes = Array.from({ length: 50 }, (_, at) => writeOf(at * 977 % 4096 * 2048, 2048));
      const { byPurpose: { data, parity }, meanMs } = await bed.replay([writes], { processes: 1 });
      expect([data.reads, data.writes, parity.reads, parity.writes]).toEqual([50, 50, 50, 50]);
      return meanMs;
    };
    expect(await meanMs(raid5({ chunkBytes: 2048 })) - await meanMs(floating())).toBeGreaterThan(7);
  });

  it("takes 11.4% of 22 disks", () => {
    const bytes = 21 * 22 * 156 * 4096;
    const { blocks } = planVolume(floating(), 22, { bytes }).label;
    expect(100 * (1 - bytes / 4096 / blocks.reduce((sum, it) => sum + it))).toBeCloseTo(11.4, 1);
  });
});
