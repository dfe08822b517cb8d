import { describe, expect, it } from "vitest";
import { Testbed } from "../../../../../bench/replay/testbed.ts";
import * as v from "../../../../../pipelines/designs/volume/mod.ts";
import { noise, rig } from "../../../volume/rig.ts";

const BLOCK = 4096;
const DEPTH = 8;
const chunkBytes = DEPTH * BLOCK;
const bytes = 8 * 4 * chunkBytes;
const unlimited = { readStrideBlocks: 99, writeStrideBlocks: 99 };
/** The paper's worked stripe: each block dirty, clean or empty. */
const WORKED = ["DEEE", "ECED", "EEEE", "DDDD", "DCDD", "EDEE", "DEEE"];

/** Brings the first stripe's cache to `rows`, and counts its destage. It may check the bytes too. */
async function destage(design, rows, isChecked = false) {
  const set = await rig(design, 5, { bytes, safety: "paper" });
  const model = noise(4 * chunkBytes);
  if (isChecked) await set.volume.write(0, model).then(() => set.reopen());
  const { volume } = set;
  for (const [row, states] of rows.entries()) {
    for (const [column, state] of [...states].entries()) {
      const offset = (column * DEPTH + row) * BLOCK;
      if (state === "C") await volume.read(offset, BLOCK);
      if (state !== "D") continue;
      model.set(noise(BLOCK, offset + 2), offset);
      await volume.write(offset, model.subarray(offset, offset + BLOCK));
    }
  }
  const cost = await set.count(() => volume.settle());
  if (isChecked) {
    await set.reopen({ without: [0] });
    expect(Buffer.compare(await set.volume.read(0, model.length), model)).toBe(0);
  }
  return [cost.readBlocks, cost.reads, cost.writtenBlocks, cost.writes];
}

describe("a destage, as blocks and commands read, and blocks and commands written", () => {
  const sc = v.stripeCache({ chunkBytes });
  const ct = (limits) => v.mscCt({ chunkBytes, ...limits });
  const eighth = [...WORKED, "EEDE"];

  it.each([
    ["one dirty block", sc, ["DEEE"], [2, 2, 2, 2]],
    ["one dirty and two clean", sc, ["DCCE"], [1, 1, 2, 2]],
    ["a tie", sc, ["DCEE"], [2, 2, 2, 2]],
    ["a full row", sc, ["DDDD"], [0, 0, 5, 5]],
    ["the worked stripe", sc, WORKED, [8, 6, 17, 10]],
    ["that, transformed", ct(unlimited), WORKED, [16, 4, 22, 6]],
    ["that, with only writes transformed", ct({ ...unlimited, readStrideBlocks: 1 }), WORKED, [
      8,
      6,
      18,
      9,
    ]],
    ["that, with limits of 1", ct({ readStrideBlocks: 1, writeStrideBlocks: 1 }), WORKED, [
      8,
      6,
      17,
      10,
    ]],
    ["that, as calibrated where nothing rotates", ct({}), WORKED, [8, 6, 17, 10]],
    ["that, row by row", v.rowCache({ chunkBytes }), WORKED, [8, 8, 17, 17]],
    ["an eighth row", sc, eighth, [10, 7, 19, 11]],
    ["an eighth row, transformed", ct(unlimited), eighth, [23, 4, 26, 6]],
    ["a full stripe, transformed", ct(unlimited), Array(DEPTH).fill("DDDD"), [0, 0, 40, 5]],
  ])("of %s", async (_, design, rows, cost) => {
    expect(await destage(design, rows)).toEqual(cost);
  });

  it("leaves the right bytes for any states and limits", async () => {
    await destage(ct(unlimited), WORKED, true);
    for (let seed = 1; seed <= 3; seed++) {
      const draws = noise(4 * DEPTH * 4, seed);
      const rows = Array.from(
        { length: DEPTH },
        (_, row) => [0, 1, 2, 3].map((at) => "DCEEE"[draws[16 * row + 4 * at + 3] % 5]).join(""),
      );
      await destage(
        ct({ readStrideBlocks: 2 * seed, writeStrideBlocks: 10 - 2 * seed }),
        rows,
        true,
      );
    }
  });
});

describe("the write cache", () => {
  it("destages from the high-water mark to the low one, least recently written first", async () => {
    const design = v.stripeCache({ chunkBytes, cacheBytes: bytes / 2, lowWater: 0.75, atOnce: 1 });
    const { volume, count, clock } = await rig(design, 5, { bytes, safety: "paper" });
    const write = (stripe, blocks = 1) =>
      volume.write(stripe * 4 * chunkBytes, noise(blocks * BLOCK));
    const held = await count(async () => {
      for (const [stripe, blocks] of [[0, 1], [1, 3], [2, 1], [0, 1]]) await write(stripe, blocks);
    });
    expect(held).toMatchObject({ reads: 0, writes: 0 });
    const cost = await count(() => clock.run(write(3).then(() => clock.sleep(1))));
    expect(cost.writtenBlocks).toBe(2 * 3);
    expect((await volume.status()).facts.cache.fill).toBe(0.75);
    await volume.close();
  });

  // Fig. 6 of the paper. Each write of parity is given by its first row.
  it.each([["rows", v.rowCache, [1, 0, 3, 5]], ["stripes", v.stripeCache, [0, 3, 5]]])(
    "orders its %s by their last write",
    async (_, design, order) => {
      const set = await rig(design({ chunkBytes: 4 * BLOCK, atOnce: 1 }), 5, { safety: "paper" });
      for (const block of [17, 1, 9, 0, 11, 25]) {
        await set.volume.write(block * BLOCK, noise(BLOCK));
      }
      const stored = [];
      for (const disk of set.disks) {
        disk.intercept(({ kind, purpose, offset }) => {
          if (kind === "write" && purpose === "parity") {
            stored.push((offset - set.dataOffset) / BLOCK);
          }
        });
      }
      await set.volume.close();
      expect(stored).toEqual(order);
    },
  );

  it.each(["paper", "full"])("takes more than it holds, in %s safety", async (safety) => {
    const design = v.mscCt({ chunkBytes, cacheBytes: 4 * chunkBytes, ...unlimited });
    const set = await rig(design, 5, { bytes: bytes / 2, safety });
    const model = noise(bytes / 2);
    const half = bytes / 4 + BLOCK;
    await set.clock.run(Promise.all([
      set.volume.write(0, model.subarray(0, half)),
      set.volume.write(half, model.subarray(half)),
    ]));
    await set.reopen();
    expect(Buffer.compare(await set.volume.read(0, model.length), model)).toBe(0);
    await set.volume.close();
  });

  it("needs no battery in full safety, even if a member goes with the power", async () => {
    const set = await rig(v.mscCt({ chunkBytes }), 5, { bytes });
    const data = noise(3 * BLOCK);
    // The whole stripe goes straight home, and takes the place of what was cached.
    await set.volume.write(0, noise(BLOCK, 2));
    await set.volume.write(0, noise(4 * chunkBytes, 3));
    await set.volume.write(BLOCK, data, { fua: true });
    set.cutPower();
    for (const readOnly of [true, false]) {
      const volume = await set.mount({ without: [0], readOnly });
      expect((await volume.status()).facts.cache.dirtyBytes).toBe(data.length);
      if (!readOnly) await volume.settle();
      const expected = Buffer.concat([noise(BLOCK, 3), data]);
      expect(Buffer.compare(await volume.read(0, expected.length), expected)).toBe(0);
      await volume.close();
    }
  });

  it("refuses to be smaller than a stripe", () =>
    expect(rig(v.mscCt({ cacheBytes: "8KiB" }), 5)).rejects.toThrow(/must hold a stripe.*8192/));
});

describe("calibration", () => {
  // A block passes the head in 4 ms x 8 / 704 sectors, so a gap of up to 4 is over before a command's 0.2 ms.
  it.each([["st373454lc", [2, 3, 4, 5]], ["nvme-ssd", []]])(
    "finds and stores the strides at which %s loses turns",
    async (model, strides) => {
      const bed = await Testbed.create({ design: v.mscCt(), members: 3, bytes, disk: { model } });
      const found = { filledReads: strides, filledWrites: strides };
      expect((await bed.volume.status()).facts.strides).toEqual(found);
      for (const device of bed.devices) device.reset();
      await bed.fail(0);
      expect((await bed.volume.status()).facts.strides).toEqual(found);
      expect(bed.devices[1].counts.writes).toBeLessThan(20);
    },
  );
});
