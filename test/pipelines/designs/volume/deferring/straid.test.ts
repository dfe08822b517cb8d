import { describe, expect, it } from "vitest";
import { straid } from "../../../../../pipelines/designs/volume/mod.ts";
import { noise, rig } from "../../../volume/rig.ts";

const CHUNK = 8192;
const STRIPE = 5 * CHUNK;

/** The paper's 5+1, in paper safety unless `shape` says otherwise. */
async function array(options = {}, shape = {}) {
  const design = straid({ chunkBytes: CHUNK, logBytes: 12 * 10 * CHUNK, ...options });
  const set = await rig(design, 6, { bytes: 8 * STRIPE, safety: "paper", ...shape });
  const model = new Uint8Array(set.volume.bytes);
  let seed = 0;
  return Object.assign(set, {
    write(chunk, chunks = 1, how) {
      const data = noise(chunks * CHUNK, ++seed);
      model.set(data, chunk * CHUNK);
      return set.volume.write(chunk * CHUNK, data, how);
    },
    async io(work, purposes) {
      const { reads, writes } = await set.count(() => set.clock.run(work()), purposes);
      return [reads, writes];
    },
    logged: async () => (await set.volume.status()).facts.log.loggedBytes / CHUNK,
    async check() {
      expect(Buffer.compare(await set.volume.read(0, model.length), model)).toBe(0);
    },
  });
}

describe("StRAID's requests", () => {
  it.each([
    [false, [[2, 2], [3, 3], [2, 4], [1, 5], [0, 6]]],
    [true, [[0, 1], [0, 2], [2, 4], [1, 5], [0, 6]]],
  ])("for 1 to 5 chunks, with the log %s, are %j", async (log, costs) => {
    const set = await array({ log });
    for (const [at, cost] of costs.entries()) {
      expect(await set.io(() => set.write(5 * at, at + 1))).toEqual(cost);
    }
  });

  it("for 3 chunks of 4+2 go to the log", async () => {
    const set = await array({ code: "pq:4+2" });
    expect(await set.io(() => set.write(0, 3), ["log"])).toEqual([0, 3]);
  });

  it.each([[1, true, [3, 3]], [5, true, [5, 11]], [5, false, [10, 10]]])(
    "for %i chunks in turn, with the log %s and reclaimed, are %j",
    async (chunks, log, cost) => {
      const set = await array({ log });
      const work = async () => {
        for (let chunk = 0; chunk < chunks; chunk++) await set.write(chunk);
        await set.volume.settle();
      };
      expect(await set.io(work)).toEqual(cost);
      await set.check();
    },
  );

  it.each([[true, [0, 6], 0], [false, [0, 5], 5]])(
    "for five chunks at once, with joining %s, are %j",
    async (join, cost, logged) => {
      const set = await array({ join });
      const work = () => Promise.all([0, 1, 2, 3, 4].map((chunk) => set.write(chunk)));
      expect(await set.io(work)).toEqual(cost);
      expect(await set.logged()).toBe(logged);
      await set.check();
    },
  );
});

describe("the joining window", () => {
  it.each([
    ["nobody joins", [0], [7]],
    ["one joins and one is late", [0, 3, 13], [12, 12, 20]],
    ["writes keep coming", [0, 6, 11, 16, 21], [22, 22, 22, 22, 22]],
  ])("closes in time when %s", async (_, arrivals, ends) => {
    const { clock, write } = await array({ log: false });
    const endOf = async (us, chunk) => {
      await clock.sleep(us / 1000);
      await write(chunk);
      return Math.round(1000 * clock.now());
    };
    expect(await clock.run(Promise.all(arrivals.map(endOf)))).toEqual(ends);
  });

  it("does not hold a full stripe up", async () => {
    const { clock, write } = await array();
    await clock.run(write(0, 5));
    expect(clock.now()).toBe(0);
  });
});

describe("StRAID's log", () => {
  it("takes a full stripe after a small write, whose data then survives the reclaim", async () => {
    const set = await array();
    expect(await set.io(() => set.write(1).then(() => set.write(0, 5)), ["log"])).toEqual([0, 6]);
    await set.volume.settle();
    expect(await set.logged()).toBe(0);
    await set.reopen({ without: [1] });
    await set.check();
  });

  it("keeps a block that is logged while an older one is on its way home", async () => {
    const set = await array({ lingerMs: 0 });
    await set.write(0);
    let later;
    const stop = set.disks[5].intercept(() => (stop(), void (later = set.write(0))));
    await set.volume.settle();
    await later;
    expect(await set.logged()).toBe(1);
    await set.check();
  });

  it("swaps groups at 90%", async () => {
    const set = await array({ readRatio: 0 }, { bytes: 54 * STRIPE });
    const write = (stripe) => set.clock.run(set.write(5 * stripe).then(() => set.clock.sleep(1)));
    for (let stripe = 0; stripe < 53; stripe++) await write(stripe);
    expect(await set.logged()).toBe(53);
    await write(53);
    expect(await set.logged()).toBe(0);
  });

  it.each(["paper", "full"])(
    "is passed by when full, with no old block winning: %s",
    async (safety) => {
      const set = await array({ logBytes: 1 }, { safety });
      for (let round = 0; round < 6; round++) {
        const writes = Array.from(
          { length: 8 },
          (_, at) => set.write(5 * at + at % 2, 1 + round % 2),
        );
        await set.clock.run(Promise.all(writes));
      }
      await set.check();
      await set.volume.settle();
      await set.reopen({ without: [2] });
      await set.check();
    },
  );

  it("as the paper has it loses a write with its member, and says so", async () => {
    const set = await array();
    await set.clock.run(set.write(0));
    expect((await set.volume.status()).canLose).toBe(0);
    const volume = await set.reopen({ without: [0] });
    await expect(volume.read(0, CHUNK)).rejects.toThrow(/logged copy of bytes 0-8191/);
    expect((await volume.status()).lost).toEqual([{ offset: 0, length: CHUNK }]);
    await set.clock.run(set.write(0));
    await set.check();
  });

  it.each([["xor:5+1", [0]], ["pq:4+2", [0, 1]]])(
    "in full safety survives a crash and what %s does, and is then drained",
    async (code, without) => {
      const set = await array({ code }, { safety: "full" });
      await set.clock.run(set.write(0, 2, { fua: true }));
      expect([await set.logged(), (await set.volume.status()).canLose]).toEqual([
        2,
        without.length,
      ]);
      set.cutPower();
      await set.mount({ without });
      await set.clock.run(set.clock.sleep(1));
      expect(await set.logged()).toBe(0);
      await set.check();
    },
  );
});
