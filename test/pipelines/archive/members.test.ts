import { describe, expect, it } from "vitest";
import {
  createArchive,
  Diverged,
  InvalidInput,
  NewerFormat,
  SetRefused,
  Unprotected,
} from "../../../mod.ts";
import { frame } from "../../../pipelines/archive/format/frame.ts";
import { writeObject } from "../../../pipelines/archive/whole-objects.ts";
import { SimulatedSet } from "../../support/simulated-set.ts";
import { shuffled } from "../../support/sweep.ts";

const create = (code = "rs:2+2") => SimulatedSet.create(code, { a: 600, b: 30 });

async function plant(set: SimulatedSet, member: string, name: string, bytes: Uint8Array) {
  const store = set.machine.store(member);
  await store.prepare();
  await writeObject(store, { name, bytes, owner: "someone" });
}

describe("members", () => {
  it("may come in any order, and twice", async () => {
    const set = await create();
    const members = shuffled([...set.members, "m1", "m3"], set.random);
    await set.store({ c: 100 }, await set.open("main", members));
    await set.expectWhole(set.model, members);
    expect(set.warnings.join()).toContain("repeats member 1");
  });

  it("do not count twice towards protection", async () => {
    const set = await create();
    const archive = await set.open("main", ["m0", "m0", "m1", "m1"]);
    await expect(archive.write("c", "text")).rejects.toBeInstanceOf(Unprotected);
  });

  it.each([false, true])("never bring back old data when stale (reclaimed: %s)", async (tidy) => {
    const set = await create("mirror:3");
    const stale = [0, 1].map((position) => set.member(position).snapshot());
    await set.store({ a: 50 });
    await set.remove("b");
    if (tidy) { for (const _ of [1, 2]) await (await set.open()).reclaim(); }
    stale.forEach((snapshot, position) => set.member(position).restore(snapshot));
    expect(await set.contents()).toEqual(set.model);
    expect(await (await set.open()).status()).toMatchObject({ health: "degraded", canLose: 0 });
    await (await set.open()).reclaim({ graceMs: 0 });
    await (await set.open()).repair();
    await set.expectWhole();
  });

  it("keep a removal for one that is away, through reclaims", async () => {
    const set = await create();
    set.member(3).unplug();
    await set.remove("a");
    for (const _ of [1, 2]) expect((await (await set.open()).reclaim()).isDegraded).toBe(true);
    set.member(3).replug();
    expect(await set.contents(["m3", "m0"])).toEqual(set.model);
    await (await set.open()).reclaim();
    await set.expectWhole();
    expect(set.objects(3, "segments")).toHaveLength(1);
  });

  it("lose to a fuller copy of themselves", async () => {
    const set = await create("xor:2+1");
    set.machine.member("old").restore(set.member(0).snapshot());
    await set.store({ a: 80 });
    expect(await set.contents(["old", "m0", "m1"])).toEqual(set.model);

    // Made while too many were away to fill it, so it has the records and no shards.
    const replace = [{ old: 0, with: set.machine.store("hollow") }];
    await (await set.open("main", ["m1"])).repair({ replace });
    expect(await set.contents(["m0", "hollow", "m1"])).toEqual(set.model);
  });

  it("are named and left untouched when foreign", async () => {
    const set = await create();
    await createArchive({ members: ["x0", "x1"].map((it) => set.machine.store(it)) });
    await plant(set, "junk", "notes.txt", Uint8Array.of(1));
    set.machine.resetCounts();
    const archive = await set.open("main", ["x0", "junk", "m2", "m3"]);
    expect((await archive.repair()).members.map((it) => it.state))
      .toEqual(["foreign", "foreign", "ok", "ok"]);
    for (const member of ["x0", "junk"]) {
      const place = set.machine.store(member);
      await expect(archive.repair({ replace: [{ old: 0, with: place }] })).rejects.toThrow(member);
      await expect(createArchive({ members: [set.machine.store("fresh"), place] }))
        .rejects.toBeInstanceOf(SetRefused);
    }
    await expect(set.open("main", ["x0", "m0"])).rejects.toThrow("different sets");
    expect(set.machine.calls({ operation: "mutate" })).toEqual([]);
  });

  it("are not made anew unasked", async () => {
    const set = await create();
    set.member(0).wipe();
    set.member(1).wipe();
    await set.machine.store("m1").prepare();
    const archive = await set.open();
    await set.store({ c: 10 }, archive);
    await archive.reclaim();
    expect((await archive.repair()).members.map((it) => it.state))
      .toEqual(["missing", "empty", "ok", "ok"]);
    expect([set.objects(0), set.objects(1)]).toEqual([[], []]);
    const replace = ["m0", "m1"].map((it) => set.machine.store(it))
      .map((store) => ({ old: store, with: store }));
    await archive.repair({ replace });
    await set.expectWhole();
  });

  it("cannot be replaced by one another, or twice", async () => {
    const set = await create();
    const archive = await set.open();
    const [m1, x, y] = ["m1", "x", "y"].map((it) => set.machine.store(it));
    await expect(archive.repair({ replace: [{ old: 0, with: m1 }] })).rejects.toThrow("member 1");
    for (const olds of [[0, 0], [0, 9]]) {
      const replace = olds.map((old, at) => ({ old, with: [x, y][at] }));
      await expect(archive.repair({ replace })).rejects.toBeInstanceOf(InvalidInput);
    }
    expect(set.machine.member("x").names()).toEqual([]);
  });

  it("warn if those that are absent could have gone on alone", async () => {
    const set = await create();
    await set.open("main", ["m0", "m1", "m2"]);
    expect(set.warnings.join()).not.toContain("alone");
    await set.open("main", ["m0", "m1"]);
    expect(set.warnings.join()).toContain("could have gone on alone");
  });
});

describe("a degraded archive", () => {
  it("takes writes while they could lose one more member, or when told to", async () => {
    const set = await create();
    const archive = await set.open();
    set.member(0).unplug();
    expect(await archive.write("c", "text")).toMatchObject({ isDegraded: true });
    for (const left of [["m1", "m2"], ["m2", "m3"]]) {
      expect(await set.contents(left)).toHaveProperty("c", "74657874");
    }
    set.member(1).unplug();
    await expect(archive.write("c", "no")).rejects.toThrow("--allow-unprotected");
    await expect(archive.remove("c")).rejects.toBeInstanceOf(Unprotected);
    await set.store({ c: 300 }, archive);
    set.member(2).unplug();
    await expect(archive.write("c", "no", { allowUnprotected: true }))
      .rejects.toBeInstanceOf(Unprotected);
    for (const position of [0, 1, 2]) set.member(position).replug();
    expect(await archive.repair()).toMatchObject({ health: "healthy" });
    await set.expectWhole();
  });

  it("goes on without a member that fails midway, but not without one that is full", async () => {
    const set = await create();
    const archive = await set.open();
    const heal = set.machine.fail({ member: "m2", operation: "sync", code: "ENOSPC", skip: 1 });
    const used = set.usedBytes();
    await expect(archive.write("a", set.noise(2000))).rejects.toMatchObject({ code: "ENOSPC" });
    expect(set.usedBytes()).toBe(used);
    heal();
    set.machine.fail({ member: "m2", operation: "sync", code: "EIO", skip: 1 });
    await set.store({ c: 2000 }, archive);
    expect(set.warnings.join()).toContain("Going on without member 2");
    expect(await set.contents(["m0", "m3"])).toEqual(set.model);
  });

  it("counts a change that only one member has against what it can lose", async () => {
    const set = await create("mirror:3");
    await set.store({ a: 0 }, await set.open("main", ["m0"]));
    expect(await (await set.open()).status()).toMatchObject({ health: "degraded", canLose: 0 });
  });
});

describe("two commits that were cut short, each while the other's member was away,", () => {
  it("are not taken for diverged histories", async () => {
    const set = await create();
    for (const first of ["m0", "m1"]) {
      const archive = await set.open("main", [first, "m2", "m3"]);
      const heal = set.machine.fail({
        operation: "rename",
        name: /^commits/,
        code: "EIO",
        skip: 1,
      });
      await expect(archive.write(first, "text")).rejects.toMatchObject({ code: "EIO" });
      heal();
    }
    await (await set.open()).repair();
    await set.expectWhole({ ...set.model, m0: "74657874", m1: "74657874" });
  });
});

describe("an archive is refused", () => {
  it.each(["write", "remove"] as const)("if two sides each went on, one to %s", async (change) => {
    const set = await create();
    const options = { allowUnprotected: true };
    const [left, right] = [["m0", "m1"], ["m2", "m3"]];
    await (await set.open("main", left)).write("a", "left", options);
    const other = await set.open("main", right);
    await (change === "write" ? other.write("a", "right", options) : other.remove("a", options));
    for (const _ of ["as written", "once reclaimed"]) {
      await expect(set.open()).rejects.toBeInstanceOf(Diverged);
      await expect(set.open()).rejects.toThrow('"m0", "m1"');
      for (const side of [left, right]) await (await set.open("main", side)).reclaim();
    }
    expect((await set.contents(left)).a).toBe("6c656674");
  });

  it("if one member has a newer format", async () => {
    const set = await create();
    await plant(set, "m2", "label", frame(new TextEncoder().encode('{"format":2}'), "label"));
    await expect(set.open()).rejects.toBeInstanceOf(NewerFormat);
    await expect(set.open()).rejects.toThrow('"m2" has format 2');
  });
});

describe("a disk that is unmounted during a write", () => {
  it("does not count as holding it", async () => {
    const set = await SimulatedSet.create("rs:2+2");
    const archive = await set.open();
    const pause = set.machine.freeze({ member: "m1", operation: "create" });
    const writing = archive.write("a", set.noise(100));
    await pause.reached;
    set.member(1).lose("label");
    pause.thaw();
    expect(await writing).toMatchObject({ isDegraded: true });
  });
});
