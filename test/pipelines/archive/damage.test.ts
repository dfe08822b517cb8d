import { describe, expect, it } from "vitest";
import { DataLost } from "../../../mod.ts";
import { CELL_BYTES, SimulatedSet } from "../../support/simulated-set.ts";
import { at, hex, seeds, shuffled, SOAK, upTo } from "../../support/sweep.ts";

/** A cell and its checksum. */
const SLOT_BYTES = CELL_BYTES + 4;

/** A set with every kind of object: labels, shards, a checkpoint and a commit. */
async function usedSet(code = "rs:2+2"): Promise<SimulatedSet> {
  const set = await SimulatedSet.create(code, { a: 150, b: 10 });
  await (await set.open()).reclaim();
  await set.store({ c: 70 });
  return set;
}

function everything(set: SimulatedSet): Record<string, string>[] {
  return set.members.map((_, position) =>
    Object.fromEntries(
      set.objects(position).map((it) => [it, hex(set.member(position).bytesOf(it))]),
    )
  );
}

async function overwrite(
  set: SimulatedSet,
  position: number,
  name: string,
  ...parts: Uint8Array[]
) {
  const draft = await set.machine.store(set.members[position]).create(name, "someone");
  await draft.write(parts);
  await draft.publish();
}

/** Scrub names just these objects and writes nothing, and repair puts back the very same bytes. */
async function expectFoundAndMended(
  set: SimulatedSet,
  harm: () => unknown,
  expected: readonly { position: number; object: string }[],
): Promise<void> {
  const before = everything(set);
  await harm();
  const archive = await set.open();
  const steps = set.machine.steps;
  const { health, damage } = await archive.scrub();
  expect(health).toBe("degraded");
  expect(damage).toMatchObject(expected);
  expect(set.machine.steps).toBe(steps);
  expect(await archive.repair()).toMatchObject({ health: "healthy", repaired: expected });
  expect(everything(set)).toEqual(before);
}

describe("one changed byte", () => {
  it.each(["label", "segments", "commits", "checkpoints"])("is mended in %s", async (kind) => {
    const set = await usedSet();
    for (const position of [0, 3]) {
      for (const object of set.objects(position, kind)) {
        const { length } = set.member(position).bytesOf(object);
        const offsets = SOAK > 1 ? upTo(length) : [0, set.random(length), length - 1];
        for (const offset of offsets) {
          const harm = () => set.member(position).rot(object, offset, 1 << set.random(8));
          await at(
            `${object} of ${position}, byte ${offset}`,
            () => expectFoundAndMended(set, harm, [{ position, object }]),
          );
        }
      }
    }
  });
});

describe.each(["label", "segments", "commits", "checkpoints"])("an object in %s", (kind) => {
  const HARMS: Record<string, (set: SimulatedSet, object: string) => unknown> = {
    deleted: (set, object) => set.member(1).lose(object),
    emptied: (set, object) => set.member(1).truncate(object, 0),
    "cut short": (set, object) =>
      set.member(1).truncate(object, set.member(1).bytesOf(object).length - 1),
    grown: (set, object) =>
      overwrite(set, 1, object, set.member(1).bytesOf(object), new Uint8Array(1)),
    zeroed: (set, object) => overwrite(set, 1, object, set.member(1).bytesOf(object).fill(0)),
  };

  it("is mended when it is deleted, emptied, cut short, grown or zeroed", async () => {
    const set = await usedSet();
    const [object] = set.objects(1, kind);
    for (const [name, harm] of Object.entries(HARMS)) {
      await at(name, () =>
        expectFoundAndMended(set, async () => {
          await harm(set, object);
          expect(await set.contents(["m1", "m2", "m3"])).toEqual(set.model);
        }, [{ position: 1, object }]));
    }
  });
});

describe("good bytes in the wrong place", () => {
  it.each(["segments", "commits"])("are found when two %s are swapped", async (kind) => {
    const set = await SimulatedSet.create("rs:2+2", { a: 100, b: 100 });
    const objects = set.objects(0, kind);
    const [first, second] = objects.map((object) => set.member(0).bytesOf(object));
    await expectFoundAndMended(set, async () => {
      await overwrite(set, 0, objects[0], second);
      await overwrite(set, 0, objects[1], first);
      expect(await set.contents()).toEqual(set.model);
    }, objects.map((object) => ({ position: 0, object })));
  });

  it("are found in another member's shard, and in another stripe", async () => {
    const set = await SimulatedSet.create("rs:2+2", { a: 256 });
    const [object] = set.objects(0, "segments");
    const own = set.member(0).bytesOf(object);
    const neighbours = set.member(1).bytesOf(set.objects(1, "segments")[0]);
    for (const parts of [[neighbours], [own.subarray(SLOT_BYTES), own.subarray(0, SLOT_BYTES)]]) {
      await expectFoundAndMended(set, async () => {
        await overwrite(set, 0, object, ...parts);
        expect(await set.contents()).toEqual(set.model);
      }, [{ position: 0, object }]);
    }
  });
});

describe("rot on every member", () => {
  it.each(seeds(3))("is mended while no stripe has too much of it, seed %i", async (seed) => {
    const set = await SimulatedSet.create("rs:2+2", { a: 1024, b: 512 }, { seed });
    const before = everything(set);
    for (const segment of upTo(3)) {
      for (const stripe of upTo(4)) {
        for (const position of shuffled(upTo(4), set.random).slice(0, 2)) {
          const offset = stripe * SLOT_BYTES + set.random(SLOT_BYTES);
          set.member(position).rot(set.objects(position, "segments")[segment], offset);
        }
      }
    }
    for (const position of upTo(4)) {
      for (const object of [...set.objects(position, "commits"), "label"]) {
        set.member(position).rot(object, set.random(1024));
      }
    }
    expect(await set.contents()).toEqual(set.model);
    expect(set.warnings.join()).toContain("run repair");
    const archive = await set.open();
    expect(await archive.scrub()).toMatchObject({ health: "degraded", canLose: 0, lost: [] });
    expect(await archive.repair()).toMatchObject({ health: "healthy", canLose: 2 });
    expect(everything(set)).toEqual(before);
  });
});

describe("more damage than the code tolerates", () => {
  /** The second stripe of `a` has lost its first data cell and both parities. */
  async function ruined(): Promise<SimulatedSet> {
    const set = await SimulatedSet.create("rs:2+2", { a: 700, b: 100 });
    for (const position of [0, 2, 3]) {
      set.member(position).rot(set.objects(position, "segments")[0], SLOT_BYTES + 5);
    }
    return set;
  }
  const lost = [{ name: "a", ranges: [{ offset: 128, length: 64 }] }];

  it("is named to the byte, and the rest stays readable, also after a repair", async () => {
    const set = await ruined();
    const archive = await set.open();
    for (const examine of [archive.scrub, archive.repair, archive.scrub]) {
      expect(await examine()).toMatchObject({ health: "lost", lost });
      await expect(archive.read("a")).rejects.toBeInstanceOf(DataLost);
      for (const offset of [128, 191]) {
        await expect(archive.read("a", { offset, length: 1 })).rejects.toThrow(`byte ${offset}`);
      }
      expect(hex(await archive.read("a", { length: 128 }))).toBe(set.model.a.slice(0, 2 * 128));
      expect(hex(await archive.read("a", { offset: 192 }))).toBe(set.model.a.slice(2 * 192));
      expect(hex(await archive.read("b"))).toBe(set.model.b);
    }
  });

  it("survives a reclaim, and is gone once the file is stored again", async () => {
    const set = await ruined();
    await set.store({ c: 10 });
    const archive = await set.open();
    await archive.reclaim().catch((error) => expect(error).toBeInstanceOf(DataLost));
    expect(await archive.scrub()).toMatchObject({ lost });
    await set.store({ a: 20 });
    await archive.reclaim();
    await set.expectWhole();
  });

  it("is undone when absent members return, whatever repair did meanwhile", async () => {
    const set = await SimulatedSet.create("rs:2+2", { a: 700 });
    set.member(0).rot(set.objects(0, "segments")[0], SLOT_BYTES + 5);
    expect(await (await set.open("main", ["m0", "m1"])).repair()).toMatchObject({ lost });
    await (await set.open()).repair();
    await set.expectWhole();
  });

  it("spares the shards of a record that nobody can read", async () => {
    const set = await SimulatedSet.create("mirror:2", { a: 100, b: 100 });
    const [record] = set.objects(0, "commits");
    for (const position of [0, 1]) set.member(position).truncate(record, 0);
    const archive = await set.open();
    expect(await archive.status()).toMatchObject({ health: "lost", lostRecords: [record] });
    const used = set.usedBytes();
    await expect(archive.reclaim({ graceMs: 0 })).rejects.toBeInstanceOf(DataLost);
    expect(set.usedBytes()).toBe(used);
    expect(await set.contents()).toEqual({ b: set.model.b });
  });

  it("does not pass off an old version for one whose record is lost", async () => {
    const set = await SimulatedSet.create("mirror:2", { a: 100 });
    await set.store({ a: 200 });
    const record = set.objects(0, "commits").sort().at(-1);
    for (const position of [0, 1]) set.member(position).truncate(record, 0);
    const archive = await set.open();
    await expect(archive.read("a")).rejects.toBeInstanceOf(DataLost);
    await expect(archive.read("unknown")).rejects.toBeInstanceOf(DataLost);
  });
});

describe("read errors", () => {
  it("are got round, and reported", async () => {
    const set = await SimulatedSet.create("rs:2+2", { a: 700 });
    set.machine.fail({ member: "m0", operation: "read", name: /^segments|^commits/, code: "EIO" });
    expect(await set.contents()).toEqual(set.model);
    const { damage } = await (await set.open()).scrub();
    expect(damage.map(({ position, problem }) => [position, problem]))
      .toEqual(upTo(3).map(() => [0, "unreadable"]));
  });

  it("cost a failing member's successor no more than the cells that they hit", async () => {
    const set = await SimulatedSet.create("xor:2+1", { a: 512 });
    // The read of the whole shard fails, and then that of its first cell alone.
    set.machine.fail({ member: "m0", operation: "read", name: /^segments/, code: "EIO", times: 2 });
    const archive = await set.open("main", ["m0", "m1"]);
    const report = await archive.repair({ replace: [{ old: 0, with: set.machine.store("new") }] });
    expect(report.lost).toEqual([{ name: "a", ranges: [{ offset: 0, length: 64 }] }]);
  });
});
