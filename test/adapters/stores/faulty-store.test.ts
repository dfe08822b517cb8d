import { describe, expect, it } from "vitest";
import { type FaultyMachine, faultyMachine } from "../../../adapters/stores/faulty-store.ts";
import { bytesOf } from "../scratch.ts";
import { get, put } from "./objects.ts";

async function holdingOld(seed = 1): Promise<FaultyMachine> {
  const machine = faultyMachine(seed);
  await machine.store("a").prepare();
  await put(machine.store("a"), "f/x", "old");
  return machine;
}

/** The distinct results of a scenario over many seeds. Each seed must replay. */
async function outcomes(run: (machine: FaultyMachine) => Promise<string>): Promise<string[]> {
  const found = new Set<string>();
  for (let seed = 0; seed < 40; seed++) {
    const outcome = await run(await holdingOld(seed));
    expect(await run(await holdingOld(seed))).toBe(outcome);
    found.add(outcome);
  }
  return [...found].sort();
}

describe("a faulty machine", () => {
  it.each([0, 1, 2, 3, 4, 5])("keeps an object whole if cut after %i steps", async (steps) => {
    const found = await outcomes(async (machine) => {
      const old = machine.store("a");
      machine.cutPowerAfter(steps);
      const isAcknowledged = await put(old, "f/x", "new").then(() => true, () => false);
      expect([isAcknowledged, machine.hasPower]).toEqual([steps === 5, steps === 5]);
      machine.restart();
      await expect(old.list("")).rejects.toMatchObject({ _tag: "IoFailed" });
      return get(machine.store("a"), "f/x");
    });
    expect(found).toEqual(steps < 4 ? ["old"] : steps === 4 ? ["new", "old"] : ["new"]);
  });

  it("leaves a draft lost, empty, torn or whole", async () => {
    const found = await outcomes(async (machine) => {
      await (await machine.store("a").create("f/y", "me")).write([bytesOf("ab")]);
      machine.restart();
      const [name] = await machine.store("a").list("drafts");
      return name ? get(machine.store("a"), `drafts/${name}`) : "lost";
    });
    expect(found).toEqual(expect.arrayContaining(["lost", "", "a", "ab"]));
  });

  it.each([false, true])("may undo a delete, unless its folder was synced: %s", async (synced) => {
    const found = await outcomes(async (machine) => {
      await machine.store("a").delete("f/x");
      await put(machine.store("a"), synced ? "f/y" : "g/y", "");
      machine.restart();
      return get(machine.store("a"), "f/x").catch(() => "gone");
    });
    expect(found).toEqual(synced ? ["gone"] : ["gone", "old"]);
  });

  it("fails chosen calls, and a failed sync cannot be tried again", async () => {
    const machine = await holdingOld();
    const store = machine.store("a");
    const mend = machine.fail({ code: "ENOSPC", member: "a", operation: "write", name: /^g\// });
    await expect(put(store, "g/x", "")).rejects
      .toThrow('Cannot write "a/g/x": no space left on device (ENOSPC)');
    mend();
    machine.fail({ code: "EIO", operation: "sync", skip: 1, times: 1 });
    await put(store, "g/x", "");
    const draft = await store.create("f/x", "me");
    await expect(draft.publish()).rejects.toMatchObject({ code: "EIO" });
    await expect(draft.publish()).rejects.toMatchObject({ code: "EBADF" });
    await put(store, "g/x", "");
    expect(await get(store, "f/x")).toBe("old");
  });

  it("rots, unplugs and rolls back a member, and counts reads", async () => {
    const machine = await holdingOld();
    const [store, member] = [machine.store("a"), machine.member("a")];
    const snapshot = member.snapshot();
    member.rot("f/x", 2);
    expect(() => member.rot("f/x", 3)).toThrow("has 3 bytes");
    member.unplug();
    await expect(store.list("")).rejects.toMatchObject({ _tag: "NotFound" });
    await expect(store.prepare()).rejects.toMatchObject({ _tag: "IoFailed" });
    await store.delete("f/x");
    member.replug();
    machine.resetCounts();
    expect(await get(store, "f/x")).toBe("ole");
    member.restore(snapshot);
    expect(await get(store, "f/x")).toBe("old");
    expect([machine.calls().length, machine.bytesRead({ name: "f/x" })]).toEqual([2, 6]);
  });

  it.each(["new", "old"])("freezes a process, which then writes or dies: %s", async (text) => {
    const machine = await holdingOld();
    const freeze = machine.freeze({ process: "w", operation: "rename" });
    const writing = put(machine.store("a", "w"), "f/x", "new").catch(() => {});
    await freeze.reached;
    expect(await get(machine.store("a"), "f/x")).toBe("old");
    if (text === "old") machine.kill("w");
    freeze.thaw();
    await writing;
    expect(await get(machine.store("a"), "f/x")).toBe(text);
  });

  it("interleaves processes by the seed", async () => {
    const found = await outcomes(async (machine) => {
      machine.interleave();
      await Promise.all(["p", "q"].map((name) => put(machine.store("a", name), "f/x", name)));
      return get(machine.store("a"), "f/x");
    });
    expect(found).toEqual(["p", "q"]);
  });
});
