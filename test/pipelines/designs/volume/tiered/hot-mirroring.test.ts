import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../../../adapters/seeded-random.ts";
import { parseCode } from "../../../../../coding/codes/catalog.ts";
import { AreaOptions } from "../../../../../operators/volume/tiered/area-shape.ts";
import { HotAndCold } from "../../../../../operators/volume/tiered/hot-and-cold.ts";
import { mirrorRing } from "../../../../../operators/volume/tiered/layouts.ts";
import {
  hotMirroring,
  idleFirst,
  queueAndRoom,
  shortOfRoom,
} from "../../../../../pipelines/designs/volume/tiered/mod.ts";
import { planVolume } from "../../../../../pipelines/volume/plan.ts";
import { noise, rig } from "../../../volume/rig.ts";
import { bareDisks, bareSite, store, write } from "./bare.ts";
import { BLOCK, fill, holds, overwrite } from "./overwrite.ts";

const small = (more = {}) =>
  hotMirroring({ chunkBytes: BLOCK, bypassBytes: 0, balanceWrites: true, ...more });
const paper = { safety: "paper", bytes: "1MiB" };
const factsOf = async ({ volume }) => (await volume.status()).facts.areas;

/** The map of the paper's 24 disks, on no devices. */
function bareMap(blocks, options, queueOf) {
  const site = bareSite(24, blocks);
  const rules = { groups: 4, orthogonal: true, score: queueAndRoom(), migrates: shortOfRoom() };
  const shape = AreaOptions.parse({ chunkBytes: BLOCK, ...options });
  const map = new HotAndCold({ ...shape, ...rules, site, disks: bareDisks(queueOf) }, "areas");
  return { map, facts: site.facts };
}

describe("hot mirroring's rules", () => {
  it("splits the paper's disks as its Table 2 does", () => {
    const shape = { chunkBytes: 6 * BLOCK, hotShare: 190 / 949, spareShare: 3054 / 1_913_184 };
    const { map, facts } = bareMap(1_463_586, shape);
    expect(facts()).toMatchObject({
      mirroredSlots: 191_520,
      paritySlots: 1_275_120,
      freeTarget: 63,
    });
    expect(map.memberBlocks).toBe(79_716);
    const { label } = planVolume(hotMirroring(), 24, { bytes: "100GiB" });
    expect(label.bytes / BLOCK / (24 * label.blocks[0])).toBeCloseTo(0.765, 3);
  });

  it("chains one ring through all members, across groups", () => {
    const layout = mirrorRing({ groups: 4 })(parseCode("mirror:2"), 24);
    const pairs = Array.from({ length: 24 }, (_, at) => layout.slots(at).map((it) => it.member));
    expect(pairs.slice(0, 5)).toEqual([[0, 6], [6, 12], [12, 18], [18, 1], [1, 7]]);
    expect(pairs[23]).toEqual([23, 0]);
    expect(pairs.filter(([a, b]) => Math.floor(a / 6) === Math.floor(b / 6))).toEqual([]);
  });

  it.each([[true, 84], [false, 60]])(
    "orthogonal: %s, %i of 276 double failures are fatal",
    (orthogonal, fatal) => {
      const { survives } = planVolume(hotMirroring({ orthogonal }), 24, { bytes: "1GiB" });
      const members = [...Array(24).keys()];
      const pairs = members.flatMap((a) => members.slice(a + 1).map((b) => [a, b]));
      expect(pairs.filter((it) => !survives(it))).toHaveLength(fatal);
    },
  );

  it("scores pairs as the paper's Figure 4 does, but never below 0", () => {
    const scoreAt = (free) => queueAndRoom()({ queues: [4, 2], free, target: 60 });
    expect([30, 60, 90, 120, 180, 600].map(scoreAt)).toEqual([4, 4, 3, 2, 0, 0]);
  });

  it.each([[60, 0, false], [59, 2, true], [59, 3, false], [20, 9, false], [19, 9, true]])(
    "with %i free slots and a queue of %i, migration is due: %s",
    (free, queue, isDue) =>
      expect(shortOfRoom()({ queues: [12, queue], free, target: 60 })).toBe(isDue),
  );

  it.each([[true, false], [false, true]])(
    "balanceWrites: %s, a unit on a busy member stays: %s",
    (balanceWrites, stays) => {
      let busy = -1;
      const { map } = bareMap(
        14_636,
        { balanceWrites },
        (member) => member === busy ? 5 : 0,
      );
      write(map, 0);
      const slot = map.slotOf(0);
      write(map, 0);
      expect(map.slotOf(0)).toBe(slot);
      busy = map.placeOf(slot).stripe.memberOf(1);
      write(map, 0);
      expect(map.slotOf(0) === slot).toBe(stays);
    },
  );

  it.each([[90, 0.09, 0.11], [80, 0.55, 0.59]])(
    "migrates the paper's share of writes at %i%% locality",
    (locality, low, high) => {
      const blocks = 14_636;
      // A hundredth of the paper's array, which keeps 1,901 blocks mirrored. This keeps 1,896.
      const { map } = bareMap(blocks, { hotShare: 0.203 });
      const random = seededRandom(1);
      const hot = Math.round(blocks * (100 - locality) / 100);
      store(map, "write", Array.from({ length: blocks - 1900 }, (_, at) => 1900 + at), "parity");
      for (let unit = 1899; unit >= 0; unit--) write(map, unit);
      let [writes, before] = [0, 0];
      for (let at = 0; at < 28_000; at++) {
        if (at === 12_000) [writes, before] = [0, map.moved.demoted];
        const block = random(100) < locality ? random(hot) : hot + random(blocks - hot);
        const kind = random(10) < 3 ? "write" : "read";
        map.noteUse({ kind, block, blocks: 1 });
        if (kind === "read") continue;
        write(map, block);
        writes++;
      }
      const share = (map.moved.demoted - before) / writes;
      expect(share).toBeGreaterThan(low);
      expect(share).toBeLessThan(high);
    },
  );

  it("rebuilds from idle members, and from busy ones once it is behind", () => {
    const { map } = bareMap(14_636);
    const { stripe } = map.placeOf(0);
    const waitMs = (survivor, replacement, elapsedMs) => {
      const isSound = (member) => member !== stripe.memberOf(1);
      const disks = { isSound, queueOf: (member) => isSound(member) ? survivor : replacement };
      const rule = idleFirst({ disks, map, withinMs: 1000 });
      return rule({ bands: [{ stripe }] }, { elapsedMs, doneBlocks: map.memberBlocks / 2 });
    };
    expect([waitMs(0, 5, 0), waitMs(0, 6, 0), waitMs(1, 0, 498), waitMs(1, 9, 500)]).toEqual([
      0,
      5,
      2,
      0,
    ]);
  });

  it("refuses groups that do not fit", () => {
    expect(() => planVolume(hotMirroring({ groups: 3 }), 8, paper)).toThrow(
      "8 members do not form 3 groups",
    );
  });
});

describe("a hot mirroring volume", () => {
  it("costs what the paper counts", async () => {
    const it = await rig(small({ groups: 2 }), 12, paper);
    const model = await fill(it, 8);
    await it.volume.settle();
    const [cold, hot] = [0, model.length - BLOCK];
    const one = (offset) => model.subarray(offset, offset + BLOCK);
    for (const offset of [cold, hot]) {
      expect(await it.count(() => it.volume.read(offset, BLOCK))).toMatchObject({
        reads: 1,
        writes: 0,
      });
    }
    expect(await it.count(() => it.volume.write(hot, one(hot)))).toMatchObject({
      reads: 0,
      writes: 2,
    });

    // Each write of a cold block takes 2 requests, and each migration 3 reads and 2 writes.
    const before = (await factsOf(it)).demoted;
    const counts = await it.count(async () => {
      for (let block = 1; block <= 40; block++) {
        await it.volume.write(block * BLOCK, one(block * BLOCK));
        await it.volume.settle();
      }
    });
    const moves = (await factsOf(it)).demoted - before;
    expect(moves).toBeGreaterThan(10);
    expect(counts).toMatchObject({ readBlocks: 3 * moves, writtenBlocks: 2 * 40 + 2 * moves });

    await it.reopen({ without: [0] });
    const costs = new Map();
    for (let offset = 0; offset <= 60 * BLOCK; offset += BLOCK) {
      const { reads } = await it.count(() => it.volume.read(offset, BLOCK));
      costs.set(offset, reads);
    }
    expect(new Set(costs.values())).toEqual(new Set([1, 5]));
    expect(costs.get(40 * BLOCK)).toBe(1);

    // A member's mirrors come from its two neighbours, and the rest from the five of its group.
    const { mirroredSlots, paritySlots } = await factsOf(it);
    const [band, rest] = [2 * mirroredSlots / 12, paritySlots / 10];
    const replace = [it.replacement(0)];
    expect(await it.count(() => it.volume.repair({ replace, scrub: false })))
      .toMatchObject({ readBlocks: band + 5 * rest, writtenBlocks: band + rest });
    expect(await holds(it, model)).toBe(true);
  });

  it.each([[[]], [[1]]])(
    "keeps working when full and overwritten ten times, without %j",
    async (without) => {
      const it = await rig(small(), 6, { bytes: "128KiB" });
      const model = await fill(it, 4);
      await it.reopen({ without });
      await overwrite(it, model, 10);
      expect((await factsOf(it)).demoted).toBeGreaterThan(100);
      await it.reopen({ without });
      expect(await holds(it, model)).toBe(true);
    },
  );

  it("sends long writes to RAID 5 in whole stripes, and frees what is trimmed", async () => {
    const it = await rig(hotMirroring(), 4, { ...paper, bytes: "8MiB" });
    const bytes = noise(192 << 10);
    expect(await it.count(() => it.volume.write(0, bytes))).toMatchObject({ reads: 0, writes: 4 });
    await it.volume.write(1 << 20, noise(BLOCK));
    expect(await factsOf(it)).toMatchObject({ mirroredBytes: BLOCK, parityBytes: bytes.length });
    await it.volume.trim(0, 8 << 20);
    expect(await factsOf(it)).toMatchObject({ mirroredBytes: 0, parityBytes: 0 });
    expect(await holds(it, new Uint8Array(bytes.length))).toBe(true);
  });
});
