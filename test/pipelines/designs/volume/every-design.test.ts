import { Buffer } from "node:buffer";
import { describe, expect, it } from "vitest";
import { VOLUME_DESIGNS } from "../../../../pipelines/designs/volume/catalog.ts";
import * as v from "../../../../pipelines/designs/volume/mod.ts";
import { planVolume, Shape } from "../../../../pipelines/volume/plan.ts";
import { noise, rig } from "../../volume/rig.ts";

const BLOCK = 512;
const chunkBytes = 2 * BLOCK;
const shape = { bytes: 24 * BLOCK, blockBytes: BLOCK, journalBytes: 64 * BLOCK };

describe("a design's options", () => {
  it("have no name that every volume's settings have, since --set could not reach them", () => {
    const names = VOLUME_DESIGNS.flatMap(({ about: { options } }) =>
      Object.keys((options.in ?? options).shape)
    );
    expect(names).toContain("maxExposedBytes");
    expect(names.filter((name) => name in Shape.shape)).toEqual([]);
  });
});

describe("a number of members that does not fit", () => {
  it.each([
    ["hraid", v.hraid(), 7, "6 or 8"],
    ["raid50", v.raid50(), 7, "6 or 8"],
    ["s2-raid", v.s2Raid(), 5, "4 or 6"],
    ["oi-raid", v.oiRaid({ width: 3, groupSize: 3 }), 8, "21"],
  ])("is refused by %s with the nearest that do", (_, design, members, counts) => {
    expect(() => planVolume(design, members, shape)).toThrow(`. ${counts} members would do`);
  });
});

describe("status", () => {
  it.each([
    ["raid6l", v.raid6l, {}, 5, 1, "any 2 members of the array, or the log (member 4)"],
    ["afraid", v.afraid, {}, 3, 0, "any 1 member where parity has caught up, and none in rows"],
    ["straid", v.straid, { logCopies: 1 }, 3, 0, "log: those are on 1 member only"],
    ["hraid", v.hraid, {}, 6, 3, "1 whole group, and 1 member of each other"],
  ])("says what canLose cannot of %s", async (_, design, options, members, canLose, words) => {
    const { volume } = await rig(design({ chunkBytes, ...options }), members, shape);
    const health = await volume.status();
    expect(health.canLose).toBe(canLose);
    expect(health.guarantees.join()).toContain(words);
  });
});

describe("after all blocks of all members have rotted", () => {
  const unitBytes = chunkBytes;
  it.each([
    ["lsa", v.lsa({ chunkBytes, unitBytes, segmentStripes: 4 })],
    ["multibuffer", v.multibuffer({ unitBytes })],
    ["straid", v.straid({ chunkBytes })],
    ["msc-ct", v.mscCt({ chunkBytes, readStrideBlocks: 4, writeStrideBlocks: 4 })],
  ])("%s takes each block back by itself, and a repair makes it whole", async (_, design) => {
    const set = await rig(design, 4, shape);
    const model = noise(shape.bytes);
    const put = (at) => set.volume.write(at * BLOCK, model.subarray(at * BLOCK, (at + 1) * BLOCK));
    await set.clock.run((async () => {
      await set.volume.write(0, model);
      for (const at of [3, 17, 8, 3, 20]) await put(at);
      await set.volume.close();
      for (const [at, disk] of set.disks.entries()) {
        const rot = noise(set.plan.label.blocks[at] * BLOCK, 9 + at);
        await disk.open().write(set.dataOffset, [rot], "data");
      }
      const volume = await set.mount();
      expect((await volume.scrub()).lostBytes).toBe(shape.bytes);
      for (let at = 0; at < 24; at++) await put(at);
      await volume.repair();
      expect((await volume.scrub()).health).toBe("healthy");
      expect(Buffer.compare(await volume.read(0, shape.bytes), model)).toBe(0);
    })());
  });
});

describe("a scrub", () => {
  it("checks only stripes near what was written, however long the layout's period", async () => {
    const set = await rig(v.parityLogging({ regions: 6 }), 6, { bytes: "256MiB" });
    await set.volume.write(100 << 20, noise(4096));
    expect((await set.volume.repair()).bytesRead).toBeLessThan(32 << 20);
    expect((await set.count(() => set.volume.scrub(), ["data", "parity"])).readBlocks).toBe(2);
  });
});
