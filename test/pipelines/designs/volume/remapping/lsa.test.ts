import { describe, expect, it } from "vitest";
import { victimOccupancy } from "../../../../../bench/papers/lsa.ts";
import { ageThreshold, costBenefit, lsa } from "../../../../../pipelines/designs/volume/mod.ts";
import { planVolume } from "../../../../../pipelines/volume/plan.ts";
import { BLOCK, watched } from "./watched.ts";

const small = (more) =>
  lsa({ unitBytes: BLOCK, chunkBytes: BLOCK, segmentStripes: 4, bufferStripes: 2, ...more });
const paper = { safety: "paper" };

describe("lsa", () => {
  it("writes small blocks as a full stripe, and reads nothing", async () => {
    const v = await watched(small({ code: "pq:4+2" }), 6, 64, paper);
    const cost = await v.cost(async () => {
      for (const block of [40, 3, 17, 60]) await v.write(block);
    });
    expect(cost).toMatchObject({ reads: 0, writes: 6 });
    expect(await v.cost(() => v.write(20, 4))).toMatchObject({ reads: 0, writes: 6 });
    await v.write(9);
    await v.again({ without: [1, 4] });
    expect(await v.isIntact()).toBe(true);
  });

  it.each([
    ["greedy", []],
    ["costBenefit", [2]],
    ["ageThreshold", []],
  ])("takes ten overwrites when full, by %s, without members %j", async (victims, without) => {
    const v = await watched(small({ victims, spareShare: 0 }), 4, 24);
    await v.fill();
    await v.again({ without });
    await v.overwrite(240, 16);
    expect((await v.facts()).cleanedBytes).toBeGreaterThan(0);
    await v.again({ without });
    expect(await v.isIntact()).toBe(true);
  });

  it("amplifies writes as the tutorial's formula says", async () => {
    expect(victimOccupancy(0.6)).toBeCloseTo(0.324, 3);
    const design = small({ victims: "greedy", spareShare: 0.4, chunkBytes: 4 * BLOCK });
    const v = await watched(design, 5, 768, paper);
    await v.fill();
    await v.overwrite(768);
    const before = await v.facts();
    await v.overwrite(768);
    const after = await v.facts();
    const [cleaned, appended] = ["cleanedBytes", "appendedBytes"].map((it) =>
      after[it] - before[it]
    );
    expect(Math.abs(1 + cleaned / appended - 1.48)).toBeLessThan(0.1);
  });

  it("frees the segments of what is trimmed, and opens without reading data", async () => {
    const v = await watched(small({ unitBytes: 2 * BLOCK, chunkBytes: 2 * BLOCK }), 4, 96);
    await v.fill();
    const full = await v.facts();
    await v.volume.trim(BLOCK, 72 * BLOCK);
    v.model.fill(0, BLOCK, 73 * BLOCK);
    await v.volume.settle();
    expect(await v.facts()).toMatchObject({ mappedBytes: 26 * BLOCK });
    expect((await v.facts()).freeSegments).toBeGreaterThan(full.freeSegments);
    await v.volume.close();
    expect((await v.count(() => v.mount({ design: v.plan.design }))).reads).toBe(0);
    expect(await v.isIntact()).toBe(true);
  });

  it("cleans around a block that is lost, and names it", async () => {
    const v = await watched(small({ spareShare: 0.5 }), 3, 16);
    await v.fill();
    const { stripe, cell } = v.seen.map.placeOf(v.seen.map.slotOf(0));
    await v.volume.close();
    for (const it of [cell, 2]) {
      const device = v.disks[stripe.memberOf(it)].open();
      await device.write(v.dataOffset + stripe.blockOf(it) * BLOCK, [new Uint8Array(BLOCK)]);
      await device.flush();
      await device.close();
    }
    await v.mount({ design: v.plan.design });
    let turn = 0;
    await v.overwrite(150, 4, () => 1 + turn++ * 7 % 15);
    await expect(v.volume.read(0, BLOCK)).rejects.toThrow("bytes 0-511");
    await v.write(0);
    expect(await v.isIntact()).toBe(true);
  });

  it("weighs age against occupancy", () => {
    const [young, middling, old] = [[20, 0.01], [50, 0.2], [60, 0.9]]
      .map(([liveBytes, age]) => ({ bytes: 100, liveBytes, age }));
    const all = [young, middling, old];
    expect(costBenefit()(all)).toEqual([old]);
    expect([0, 0.1, 1].flatMap((ageShare) => ageThreshold({ ageShare })(all))).toEqual(all);
  });

  it("fits 1 MiB to 1 TiB, and refuses what cannot work", () => {
    for (const bytes of ["1MiB", "1TiB"]) {
      expect(planVolume(lsa(), 3, { bytes }).survives([1])).toBe(true);
    }
    const plan = (options) => () => planVolume(lsa(options), 4, { bytes: "1MiB" });
    expect(plan({ code: "rs:4+2" })).toThrow("rs:4+2 needs 6 members, got 4");
    expect(plan({ unitBytes: 1000 })).toThrow("multiple of 4096, got 1000");
    expect(plan({ chunkBytes: 6144 })).toThrow("multiple of 4096, got 6144");
  });
});
