import { Buffer } from "node:buffer";
import { describe, expect, it } from "vitest";
import { createCodec } from "../../../coding/codec.ts";
import { raid, raid0, raid1, raid4, raid5, raid6 } from "../../../pipelines/designs/volume/raid.ts";
import { planVolume } from "../../../pipelines/volume/plan.ts";
import { noise, rig } from "./rig.ts";

const [KiB, MiB] = [1 << 10, 1 << 20];
const paper = { safety: "paper" };
const same = (a, b) => expect(Buffer.compare(a, b)).toBe(0);

describe("the requests that a write costs in paper safety", () => {
  it.each([
    ["raid0", raid0(), 4, 0, 1],
    ["raid1", raid1(), 2, 0, 2],
    ["raid4", raid4(), 5, 2, 2],
    ["raid5", raid5(), 5, 2, 2],
    ["raid6", raid6(), 6, 3, 3],
    ["raid6 on 7", raid6(), 7, 3, 3],
  ])("one block on %s", async (_, design, members, reads, writes) => {
    const { volume, count } = await rig(design, members, paper);
    expect(await count(() => volume.write(8 * KiB, noise(4 * KiB)))).toMatchObject({
      reads,
      writes,
    });
  });

  it.each([[1, 2], [2, 3], [3, 3], [4, 2], [5, 1], [6, 0]])(
    "%i of 6 cells on RAID 5 read %i",
    async (cells, reads) => {
      const { volume, count } = await rig(raid5(), 7, paper);
      const cost = await count(() => volume.write(0, noise(cells * 64 * KiB)));
      expect(cost).toMatchObject({ reads, writes: cells + 1 });
    },
  );

  it("follows the method that it is told to", async () => {
    const { volume, count } = await rig(raid5({ method: "whole" }), 7, paper);
    expect((await count(() => volume.write(0, noise(4 * KiB)))).reads).toBe(5);
  });

  it("reads nothing for full stripes, writes each member once, and does no other I/O", async () => {
    const { volume, count } = await rig(raid6({ chunkBytes: "4KiB" }), 6, paper);
    const cost = await count(() => volume.write(0, noise(64 * KiB)), [
      "data",
      "parity",
      "log",
      "safety",
    ]);
    expect(cost).toMatchObject({ reads: 0, writes: 6, writtenBlocks: 24 });
  });

  it("avoids an absent member", async () => {
    const it = await rig(raid5(), 5, paper);
    const withoutData = await it.reopen({ without: [0] });
    expect(await it.count(() => withoutData.write(0, noise(4 * KiB)))).toMatchObject({
      reads: 3,
      writes: 1,
    });
    const other = await rig(raid5(), 5, paper);
    const withoutParity = await other.reopen({ without: [4] });
    expect(await other.count(() => withoutParity.write(0, noise(4 * KiB)))).toMatchObject({
      reads: 0,
      writes: 1,
    });
  });
});

describe("what lies on the members", () => {
  it("is left-symmetric, with the codec's parity", async () => {
    const { volume, disks, dataOffset } = await rig(raid5({ chunkBytes: "4KiB" }), 5);
    const data = noise(80 * KiB);
    await volume.write(0, data);
    await volume.close();
    const rows = ["0 1 2 3 P", "5 6 7 P 4", "10 11 P 8 9", "15 P 12 13 14", "P 16 17 18 19"];
    const chunk = (at) => data.subarray(at * 4 * KiB, (at + 1) * 4 * KiB);
    rows.forEach((row, stripe) => {
      const columns = [
        ...[0, 1, 2, 3].map((at) => chunk(4 * stripe + at)),
        new Uint8Array(4 * KiB),
      ];
      createCodec("xor:4+1", { kernel: "plain" }).encode(columns);
      row.split(" ").forEach((name, member) => {
        same(
          disks[member].peek(dataOffset + stripe * 4 * KiB, 4 * KiB),
          name === "P" ? columns[4] : chunk(+name),
        );
      });
    });
  });
});

describe("a rebuild", () => {
  it.each([["conventional", 36], ["hybrid", 27]])(
    "by the %s planner reads %i cells of RDP",
    async (planner, cells) => {
      const design = raid({ code: "rdp:7", layout: "fixed", chunkBytes: "4KiB" });
      const it = await rig(design, 8, { bytes: 10 * 36 * 4 * KiB });
      const data = noise(it.volume.bytes);
      await it.volume.write(0, data);
      const volume = await it.reopen({ without: [0] });
      const replace = [it.replacement(0)];
      const cost = await it.count(() => volume.repair({ replace, planner }));
      expect(cost).toMatchObject({ readBlocks: 10 * cells });
      same(await (await it.reopen({ without: [1, 2] })).read(0, data.length), data);
    },
  );

  /** A RAID 5 that is full, with a blank member 0 whose rebuild takes 2 s. */
  async function slowRebuild(rebuild = {}) {
    const it = await rig(raid5({ chunkBytes: "4KiB" }), 5, { bytes: 4 * MiB });
    const data = noise(4 * MiB);
    await it.volume.write(0, data);
    const volume = await it.reopen({ without: [0], rebuild });
    const pace = { bytesPerSecond: "512KiB" };
    const repaired = volume.repair({ replace: [it.replacement(0)], scrub: false, pace });
    repaired.catch(() => {});
    await it.clock.run(it.clock.sleep(1000));
    return { it, data, volume, repaired };
  }

  it("keeps to its rate", async () => {
    const { it, repaired } = await slowRebuild();
    expect((await it.clock.run(repaired)).health).toBe("healthy");
    expect(it.clock.now()).toBeGreaterThan(1700);
    expect(it.clock.now()).toBeLessThanOrEqual(2000);
  });

  it("goes on after a power cut from where it was", async () => {
    const { it, data, volume } = await slowRebuild();
    await volume.flush();
    it.cutPower("drop");
    const reopened = await it.mount({ rebuild: { resume: false } });
    const [{ state, progress }] = (await reopened.status()).members;
    expect(state).toBe("rebuilding");
    expect(progress).toBeGreaterThan(0.1);
    const { readBlocks } = await it.count(() => reopened.repair({ scrub: false }));
    expect(readBlocks).toBeLessThanOrEqual(1024 * (1 - progress) + 20);
    same(await (await it.reopen({ without: [1] })).read(0, data.length), data);
  });

  it.each([[true, 1], [false, 4]])(
    "with redirect %s reads %i blocks for a rebuilt one",
    async (redirect, blocks) => {
      const { it, data, volume } = await slowRebuild({ redirect });
      await volume.flush();
      await it.clock.run(it.clock.sleep(1));
      const cost = await it.count(async () =>
        same(await volume.read(0, 4 * KiB), data.subarray(0, 4 * KiB))
      );
      expect(cost.readBlocks).toBe(blocks);
    },
  );

  it.each([[true, 0], [false, 4]])(
    "with piggyback %s reads %i blocks for one decoded before",
    async (piggyback, blocks) => {
      const { it, volume } = await slowRebuild({ piggyback });
      const onMember0 = 1000 * 4 * KiB;
      await volume.read(onMember0, 4 * KiB);
      expect((await it.count(() => volume.read(onMember0, 4 * KiB))).readBlocks).toBe(blocks);
    },
  );

  it("waits for users to be idle", async () => {
    const it = await rig(raid5(), 5);
    await it.volume.write(0, noise(MiB));
    const volume = await it.reopen({ without: [0] });
    const repaired = volume.repair({
      replace: [it.replacement(0)],
      scrub: false,
      pace: { idleMs: 50 },
    });
    for (let turn = 0; turn < 20; turn++) {
      await it.clock.run(it.clock.sleep(40).then(() => volume.read(0, 1)));
    }
    expect((await volume.status()).members[0]).toMatchObject({ state: "rebuilding", progress: 0 });
    expect((await it.clock.run(repaired)).health).toBe("healthy");
    expect(it.clock.now()).toBe(850);
  });

  it("into spare space survives another loss, and is copied back", async () => {
    const it = await rig(raid5({ spares: 1, chunkBytes: "4KiB" }), 6);
    const data = noise(MiB);
    await it.volume.write(0, data);
    const degraded = await it.reopen({ without: [2] });
    expect((await degraded.status()).canLose).toBe(0);
    expect(await degraded.repair()).toMatchObject({ health: "degraded", canLose: 1 });
    same(await (await it.reopen({ without: [2, 3], readOnly: true })).read(0, MiB), data);
    const volume = await it.reopen({ without: [2] });
    expect((await volume.repair({ replace: [it.replacement(2)] })).health).toBe("healthy");
    expect(await (await it.reopen({ without: [4] })).repair()).toMatchObject({ canLose: 1 });
    same(await (await it.reopen({ without: [4, 2], readOnly: true })).read(0, MiB), data);
  });
});

describe("mirrors", () => {
  it("share reads between the copies", async () => {
    const it = await rig(raid1(), 2, paper);
    const reads = [0, 0];
    it.disks.forEach((disk, at) => disk.intercept(({ kind }) => kind === "read" && reads[at]++));
    await Promise.all(Array.from({ length: 10 }, (_, at) => it.volume.read(at * 4 * KiB, 4 * KiB)));
    expect(reads).toEqual([5, 5]);
  });

  it.each([["basicMirror", 24], ["chained", 20], ["groupRotate", 12]])(
    "%s survives %i pairs of 8",
    (layout, pairs) => {
      const { survives } = planVolume(raid1({ layout }), 8, { bytes: "1GiB" });
      const all = [...Array(8).keys()].flatMap((b) => [...Array(b).keys()].map((a) => [a, b]));
      expect(all.filter(survives)).toHaveLength(pairs);
    },
  );
});
