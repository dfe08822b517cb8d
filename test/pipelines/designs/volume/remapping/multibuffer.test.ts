import { describe, expect, it } from "vitest";
import { dpsr, multibuffer } from "../../../../../pipelines/designs/volume/mod.ts";
import { planVolume } from "../../../../../pipelines/volume/plan.ts";
import { BLOCK, watched } from "./watched.ts";

const paper = { safety: "paper" };
const queued = (slots, more) =>
  multibuffer({ unitBytes: BLOCK, bufferBytes: slots * BLOCK, ...more });
const isWaiting = (v, block) => v.seen.map.buffer.entries.has(block);
const memberOf = ({ seen: { map } }, block) => map.directory.memberOf(map.slotOf(block));
const writeAll = async (v, blocks) => {
  for (const block of blocks) await v.write(block);
};

describe("multibuffer", () => {
  it("does no I/O until the 101st block, and then one large write", async () => {
    const v = await watched(queued(100), 9, 200, paper);
    expect(await v.cost(() => writeAll(v, [...Array(100).keys(), 5, 99]))).toMatchObject({
      reads: 0,
      writes: 0,
    });
    expect(await v.cost(() => v.write(100))).toMatchObject({ reads: 0, writes: 9 });
    expect(await v.facts()).toMatchObject({ largeWrites: 1, bufferedBytes: 93 * BLOCK });
  });

  it("makes a partial write of m blocks with one read and m + 1 writes", async () => {
    const v = await watched(queued(8), 5, 200, paper);
    await v.write(0);
    await v.volume.settle();
    await writeAll(v, [1, 2]);
    expect(await v.cost(() => v.volume.settle())).toMatchObject({ reads: 1, writes: 3 });
    await v.again({ without: [1] });
    expect(await v.isIntact()).toBe(true);
  });

  it.each([["fifo", 0], ["lrw", 3]])(
    "by %s flushes block %i of 0, 3, 0",
    async (bufferOrder, first) => {
      const v = await watched(queued(4, { bufferOrder }), 3, 60, paper);
      await writeAll(v, [0, 3, 0]);
      await v.volume.read(3 * BLOCK, BLOCK);
      await writeAll(v, [6, 9, 12]);
      expect([0, 3].filter((block) => !isWaiting(v, block))).toEqual([first]);
    },
  );

  it("has as many holes on each member as blocks in its queue, without spare space", async () => {
    const v = await watched(queued(12, { spareShare: 0 }), 5, 80, paper);
    await v.fill();
    for (let round = 0; round < 4; round++) {
      await v.overwrite(25);
      await v.quiet();
      const { directory, index, buffer, unused } = v.seen.map;
      const holes = [...directory.used()].flatMap((it) => index.holesIn(it));
      expect(unused.free).toBe(0);
      expect(holes.sort()).toEqual([...buffer.entries.keys()].map((it) => it % 5).sort());
    }
  });

  it("makes a partly free stripe where dynamic striping finds no free one", async () => {
    const onTwoMembers = [0, 6, 10, 16, 20, 26, 30, 36, 40];
    const ours = await watched(queued(8, { spareShare: 0 }), 5, 80, paper);
    const theirs = await watched(dpsr({ unitBytes: BLOCK, spareShare: 0 }), 5, 80, paper);
    const changes = [];
    for (const v of [ours, theirs]) {
      await v.fill();
      await writeAll(v, onTwoMembers);
      await v.quiet();
      changes.push(await v.facts());
      await v.again({ without: [0] });
      expect(await v.isIntact()).toBe(true);
    }
    expect(changes[0]).toMatchObject({ largeWrites: 20, partialWrites: 1, updates: 0 });
    expect(changes[1]).toMatchObject({ largeWrites: 20, partialWrites: 0, updates: 8 });
  });

  it.each([[1, 1], [0, 2]])(
    "with %i of it hot, moves a block with 3 reads and %i writes",
    async (hot, writes) => {
      const v = await watched(queued(10, { spareShare: 0.2, hotShare: hot }), 6, 80, paper);
      await v.fill();
      // Block 0 is left alone in its stripe, and block 6 leaves the only hole on its member.
      for (const [block, count] of [[1, 4], [6, 1]]) {
        await v.volume.trim(block * BLOCK, count * BLOCK);
        v.model.fill(0, block * BLOCK, (block + count) * BLOCK);
      }
      const { map } = v.seen;
      const cost = await v.cost(() => {
        while (map.unused.free > 0) map.unused.take(0);
        map.onChange();
      });
      expect(cost).toMatchObject({ reads: 3, writes });
      expect(await v.facts()).toMatchObject({ moved: 1, exchanged: hot, freeStripes: 1 });
      await v.again({ without: [0] });
      expect(await v.isIntact()).toBe(true);
    },
  );

  it("keeps each block on its member, and nearly always writes whole stripes", async () => {
    const v = await watched(queued(100), 9, 400, paper);
    await v.fill();
    const before = await v.facts();
    await v.overwrite(500);
    const after = await v.facts();
    const [large, partial] = ["largeWrites", "partialWrites"].map((it) => after[it] - before[it]);
    expect(large / (large + partial)).toBeGreaterThan(0.94);
    await v.volume.settle();
    const blocks = [...Array(400).keys()];
    expect(blocks.filter((block) => memberOf(v, block) !== block % 9)).toEqual([]);
  });

  it("fits 1 MiB to 1 TiB, and refuses too small a buffer", () => {
    for (const bytes of ["1MiB", "1TiB"]) {
      expect(planVolume(multibuffer(), 3, { bytes }).survives([1])).toBe(true);
    }
    expect(() => planVolume(multibuffer({ bufferBytes: 8192 }), 5, { bytes: "1MiB" }))
      .toThrow("two stripes, which is 32768 bytes, got 8192");
  });
});

describe("dpsr", () => {
  it("writes blocks in order of arrival, whatever their members were", async () => {
    const v = await watched(dpsr({ unitBytes: BLOCK }), 5, 80, paper);
    expect(await v.cost(() => writeAll(v, [30, 0, 15, 5]))).toMatchObject({ reads: 0, writes: 5 });
    expect([30, 0, 15, 5].map((block) => memberOf(v, block))).toEqual([0, 1, 2, 3]);
  });
});

describe("a full volume takes ten overwrites", () => {
  it.each([
    ["multibuffer", multibuffer, { hotShare: 0.5 }, []],
    ["multibuffer, degraded and without spare space", multibuffer, { spareShare: 0 }, [1]],
    ["dpsr, degraded", dpsr, { spareShare: 0.1 }, [3]],
  ])("%s", async (_, recipe, options, without) => {
    const v = await watched(recipe({ unitBytes: BLOCK, ...options }), 4, 24);
    await v.fill();
    await v.again({ without });
    await v.overwrite(240, 16);
    await v.volume.trim(0, 12 * BLOCK);
    v.model.fill(0, 0, 12 * BLOCK);
    await v.again({ without });
    expect(await v.isIntact()).toBe(true);
    await v.volume.trim(0, 24 * BLOCK);
    await v.volume.settle();
    const { stripes, freeStripes } = await v.facts();
    expect(freeStripes).toBe(stripes);
  });
});
