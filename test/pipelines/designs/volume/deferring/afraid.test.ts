import { describe, expect, it } from "vitest";
import { availabilityOf } from "../../../../../coding/availability.ts";
import { IoFailed } from "../../../../../core/errors.ts";
import { afraid } from "../../../../../pipelines/designs/volume/mod.ts";
import { noise, rig } from "../../../volume/rig.ts";

const UNIT = 8192;
const STRIPE = 4 * UNIT;
const data = noise(UNIT, 7);

/** The paper's array of 5 disks, in paper safety unless `shape` says otherwise. */
async function array(options = {}, { members = 5, ...shape } = {}) {
  const design = afraid({ chunkBytes: UNIT, ...options });
  const set = await rig(design, members, { bytes: 24 * STRIPE, safety: "paper", ...shape });
  const io = async (work) => {
    const { reads, writes } = await set.count(work);
    return [reads, writes];
  };
  return Object.assign(set, {
    io,
    write: (offset, how) => io(() => set.volume.write(offset, data, how)),
    wait: (ms) => io(() => set.clock.run(set.clock.sleep(ms))),
    facts: async () => (await set.volume.status()).facts.parity,
    /** Loses the power, and some members with it. */
    async crash(without, how) {
      await set.volume.flush();
      set.cutPower();
      return set.mount({ without, ...how });
    },
  });
}

describe("AFRAID's requests", () => {
  it.each([[1, 6], [10, 15]])("for %i writes to a stripe and a pause are %i", async (k, total) => {
    const set = await array();
    for (let at = 0; at < k; at++) expect(await set.write(at % 4 * UNIT)).toEqual([0, 1]);
    expect(await set.wait(99)).toEqual([0, 0]);
    expect(await set.wait(1.5)).toEqual([4, total - k - 4]);
    expect(await set.facts()).toMatchObject({ staleStripes: 0, exposedBytes: 0 });
  });

  it("make a full stripe's parity at once, which clears its mark", async () => {
    const set = await array();
    await set.write(0);
    expect(await set.io(() => set.volume.write(0, noise(STRIPE)))).toEqual([0, 5]);
    expect(await set.wait(200)).toEqual([0, 0]);
  });

  it("follow a write's flag, whichever the default", async () => {
    const [eager, wary] = [await array(), await array({ deferByDefault: false })];
    expect(await eager.write(0, { defer: false })).toEqual([2, 2]);
    expect(await wary.write(0)).toEqual([2, 2]);
    expect(await wary.write(0, { defer: true })).toEqual([0, 1]);
    // A delta on stale parity would be wrong.
    expect(await wary.write(UNIT)).toEqual([3, 2]);
    expect((await wary.facts()).staleStripes).toBe(0);
  });

  it("follow the ranges", async () => {
    const ranges = ["now", "never"].map((parity, at) => (
      { offset: at * STRIPE, length: STRIPE, parity }
    ));
    const set = await array({ ranges });
    expect(await set.write(0, { defer: true })).toEqual([2, 2]);
    expect(await set.io(() => set.volume.write(STRIPE, noise(STRIPE)))).toEqual([0, 4]);
    expect(await set.write(2 * STRIPE)).toEqual([0, 1]);
    expect(await set.io(() => set.volume.settle())).toEqual([4, 1]);
    expect((await (await set.crash([0])).status()).lostBytes).toBe(UNIT);
  });

  it.each([[undefined, 4096], [2, 8192], [1, 16384]])(
    "catch up just the slice, with %s marks a stripe",
    async (marksPerStripe, slice) => {
      const set = await array({ chunkBytes: 16384, marksPerStripe });
      await set.volume.write(4096, noise(4096));
      expect((await set.facts()).exposedBytes).toBe(4 * slice);
      expect((await set.count(() => set.volume.settle())).readBlocks).toBe(4 * slice / 4096);
    },
  );

  it.each([[1, [2, 2], [4, 1], 1], [2, [0, 1], [4, 2], 0]])(
    "in RAID 6 leave %i parities for later",
    async (deferredParities, write, later, canLose) => {
      const set = await array({ code: "pq:4+2", deferredParities }, { members: 6 });
      expect(await set.write(0)).toEqual(write);
      expect(await set.wait(101)).toEqual(later);
      expect((await set.volume.status()).canLose).toBe(canLose);
    },
  );

  it("commit just the range that is asked for", async () => {
    const set = await array();
    for (const stripe of [0, 1, 2]) await set.write(stripe * STRIPE);
    expect(await set.io(() => set.volume.settle({ offset: STRIPE, length: 1 }))).toEqual([4, 1]);
    expect((await set.facts()).staleStripes).toBe(2);
  });
});

describe("AFRAID's policies", () => {
  it("with its target met, force nothing at the 20th mark, and one stripe at the 21st", async () => {
    const set = await array({ mttdlHours: 2e6, atOnce: 1 });
    for (let stripe = 0; stripe < 20; stripe++) await set.write(stripe * STRIPE);
    expect(await set.wait(0)).toEqual([0, 0]);
    const forced = await set.io(async () => {
      await set.volume.write(20 * STRIPE, data);
      await set.clock.run(set.clock.sleep(0));
    });
    expect(forced).toEqual([4, 2]);
  });

  // Exposed for 100 ms: the largest share for 2M hours on 5 disks is 0.19992, so 500.2 ms must pass.
  it.each([
    ["an MTTDL", { mttdlHours: 2e6 }, 499],
    ["a share of RAID 5's", { mttdlShare: 0.5 }, 499],
    ["a rate of loss", { lostBytesPerHour: 5 * UNIT / 2e6 / 5 }, 499],
  ])("write as RAID 5 while %s is missed", async (_, target, missedAtMs) => {
    const set = await array(target);
    await set.write(0);
    await set.wait(missedAtMs);
    expect(await set.write(0)).toEqual([2, 2]);
    await set.wait(15);
    expect(await set.write(0)).toEqual([0, 1]);
  });

  it.each([
    ["not by default", {}, 1],
    ["by age", { maxAgeMs: 500 }, 0],
    ["by rate", { idleRequestsPerSecond: 30 }, 0],
    ["by quantity", { maxExposedBytes: STRIPE }, 0],
  ])("catch up under a steady trickle, %s", async (_, options, stale) => {
    const set = await array(options);
    await set.write(0);
    for (let at = 0; at < 21; at++) {
      await set.wait(50);
      await set.volume.read(0, 1);
    }
    expect((await set.facts()).staleStripes).toBe(stale);
  });

  it("start as RAID 5 until there has been idle time", async () => {
    const set = await array({ startAfterIdleMs: "1s" });
    await set.wait(900);
    expect(await set.write(0)).toEqual([2, 2]);
    await set.wait(100);
    expect(await set.write(0)).toEqual([0, 1]);
  });

  it("count the time after a crash as exposed", async () => {
    const set = await array({ idleMs: 1e6 }, { safety: "full" });
    await set.wait(100);
    await set.write(0, { fua: true });
    set.cutPower();
    await set.wait(300);
    await set.mount();
    expect(await set.facts()).toMatchObject({ staleStripes: 1, unprotectedShare: 0.75 });
  });

  it("rate RAID 6 with one parity kept, while exposed, as RAID 5", () => {
    const disks = { members: 6, memberBytes: 1e9, mttfHours: 1e6, mttrHours: 48, supportHours: 1 };
    const of = (parities, keptParities, unprotected) =>
      availabilityOf({ ...disks, parities, keptParities, unprotected, lagBytes: 0 }).mttdlHours;
    expect(of(2, 1, 1) / of(1, 0, 0)).toBeCloseTo(1);
    expect(of(2, 0, 0) / (1e18 / (6 * 5 * 4 * 48 ** 2))).toBeCloseTo(1);
  });

  it.each([
    [{ ranges: [{ offset: 4096, length: STRIPE, parity: "now" }] }, /whole stripes of 32768/],
    [{ deferredParities: 2 }, /only parity, got 2/],
  ])("refuse %j", (options, message) => expect(array(options)).rejects.toThrow(message));
});

describe("AFRAID without a member", () => {
  async function exposed(safety, options, members) {
    const set = await array(options, { safety, members, bytes: 6 * STRIPE });
    const model = noise(6 * STRIPE);
    await set.volume.write(0, model);
    for (let stripe = 0; stripe < 5; stripe++) {
      model.set(data, stripe * STRIPE);
      await set.write(stripe * STRIPE);
    }
    /** The units that cannot be read. All others must be right. */
    const unreadable = async () => {
      const lost = [];
      for (let offset = 0; offset < model.length; offset += UNIT) {
        await set.volume.read(offset, UNIT).then(
          (bytes) => expect(Buffer.compare(bytes, model.subarray(offset, offset + UNIT))).toBe(0),
          (error) => {
            expect(error.message).toContain(`bytes ${offset}-${offset + UNIT - 1}`);
            lost.push({ offset, length: UNIT });
          },
        );
      }
      return lost;
    };
    return Object.assign(set, { model, unreadable });
  }

  it.each([["paper", 3], ["full", 0]])(
    "in %s safety never decodes from stale parity, and names the 4 lost units",
    async (safety, member) => {
      const set = await exposed(safety);
      await set.crash([member], { readOnly: true });
      const lost = await set.unreadable();
      expect(lost).toHaveLength(4);
      expect(await set.volume.status()).toMatchObject({ health: "lost", lost });
      expect((await set.volume.scrub()).lost).toEqual(lost);
    },
  );

  it("keeps a loss through a replacement, until it is overwritten", async () => {
    const set = await exposed("full");
    const { lost } = await (await set.crash([0])).repair({ replace: [set.replacement(0)] });
    expect(lost).toHaveLength(4);
    const volume = await set.reopen();
    expect(await set.unreadable()).toEqual(lost);
    expect((await volume.status()).lost).toEqual(lost);
    for (const { offset } of lost) await volume.write(offset, data);
    await volume.settle();
    expect(await volume.status()).toMatchObject({ health: "healthy", lostBytes: 0 });
    expect((await set.facts()).staleStripes).toBe(0);
  });

  it("defers nothing meanwhile, and has all again when the member is back", async () => {
    const set = await exposed("full");
    await set.crash([0]);
    set.model.set(data, 5 * STRIPE + UNIT);
    await set.write(5 * STRIPE + UNIT);
    await set.wait(1);
    expect((await set.facts()).staleStripes).toBe(4);
    await (await set.reopen()).repair();
    await set.reopen({ without: [2] });
    expect(await set.unreadable()).toEqual([]);
  });

  it("loses nothing after a commit, or with one parity kept", async () => {
    const committed = await exposed("full");
    await committed.volume.settle();
    for (
      const set of [committed, await exposed("full", { code: "pq:4+2", deferredParities: 1 }, 6)]
    ) {
      expect((await (await set.crash([1], { readOnly: true })).status()).health).toBe("degraded");
      expect(await set.unreadable()).toEqual([]);
    }
  });

  it("stores a write whose member goes while the parity that it keeps is read", async () => {
    const set = await array({ code: "pq:4+2", deferredParities: 1 }, { members: 6 });
    const stop = set.disks[1].intercept(() => {
      stop();
      set.volume.drop(1, new IoFailed("It is unplugged"));
    });
    expect((await set.count(() => set.volume.write(0, data))).writes).toBe(1);
    expect(Buffer.compare(await set.volume.read(0, UNIT), data)).toBe(0);
  });

  it("gives a write that must not wait all the parity of an array code", async () => {
    const set = await array({ code: "rdp:5" }, { members: 6, safety: "full" });
    await set.write(UNIT);
    await set.write(0, { defer: false });
    const volume = await set.crash([0, 1], { readOnly: true });
    expect(Buffer.compare(await volume.read(0, 2 * UNIT), Buffer.concat([data, data]))).toBe(0);
  });
});
