import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { expect, it } from "vitest";
import { DRAFTS, type Store } from "../../../core/ports/store.ts";
import { bytesOf } from "../scratch.ts";
import { get, put } from "./objects.ts";

/** The tests of the store port. A bucket has no empty folders, and a file system keeps them. */
export function itKeepsTheContract(make: () => Store, { keepsEmptyFolders = true } = {}): void {
  const emptyFolders = keepsEmptyFolders ? [DRAFTS] : [];

  async function prepared(): Promise<Store> {
    const store = make();
    await store.prepare();
    return store;
  }

  it("is missing until prepared, and no other call makes it", async () => {
    const store = make();
    await expect(put(store, "f/x", "")).rejects.toMatchObject({ _tag: "IoFailed" });
    await store.delete("f/x");
    for (const call of [() => store.list(""), () => store.inventory("f"), () => get(store, "x")]) {
      await expect(call()).rejects.toMatchObject({ _tag: "NotFound" });
    }
    await store.prepare();
    expect([await store.list(""), await store.list("f")]).toEqual([[], []]);
  });

  it("shows an object only once it is published, in place of the earlier one", async () => {
    const store = await prepared();
    await put(store, "f/x", "old");
    const draft = await store.create("f/x", "me");
    const part = bytesOf("new");
    await draft.write([part]);
    part.fill(33);
    await draft.write([part]);
    expect(await get(store, "f/x")).toBe("old");
    expect(await store.list(DRAFTS)).toEqual([expect.stringMatching(/^me\./)]);
    await draft.publish();
    await draft.discard();
    await store.prepare();
    expect([await get(store, "f/x"), await store.list(DRAFTS)]).toEqual(["new!!!", []]);
  });

  it("lists, measures and deletes", async () => {
    const store = await prepared();
    await Promise.all([put(store, "top", ""), put(store, "f/x", "abc"), put(store, "f/y", "")]);
    await store.delete("f/y");
    await store.delete("f/y");
    expect((await store.list("")).sort()).toEqual([...emptyFolders, "f", "top"]);
    expect(await store.inventory("")).toHaveLength(emptyFolders.length + 2);
    const found = await store.inventory("f");
    expect(found).toMatchObject([{ name: "x", bytes: 3 }]);
    expect(found[0].modifiedMs / Date.now()).toBeCloseTo(1, 5);
    await expect(get(store, "f/y")).rejects.toMatchObject({ _tag: "NotFound" });
  });

  it("cannot publish a draft that was deleted or discarded", async () => {
    const store = await prepared();
    const fenced = await store.create("f/x", "me");
    await store.delete(`${DRAFTS}/${(await store.list(DRAFTS))[0]}`);
    await fenced.write([bytesOf("late")]);
    await expect(fenced.publish()).rejects.toMatchObject({ _tag: "IoFailed", code: "ENOENT" });
    await fenced.discard();
    const dropped = await store.create("f/x", "me");
    await Promise.all([dropped.write([bytesOf("x")]), dropped.discard(), dropped.discard()]);
    await expect(dropped.publish()).rejects.toMatchObject({ _tag: "IoFailed" });
    expect([await store.list("f"), await store.list(DRAFTS)]).toEqual([[], []]);
  });

  it("moves any number of parts, and reads short only at the end", async () => {
    const store = await prepared();
    const bytes = randomBytes(2_000_000);
    const cut = (whole: Uint8Array) => {
      const ends = Array.from({ length: 3000 }, (_, i) => (i >> 1) * 701);
      return ends.map((start, i) => whole.subarray(start, ends[i + 1]));
    };
    const draft = await store.create("x", "me");
    await draft.write([]);
    await draft.write(cut(bytes));
    await draft.publish();
    const copy = new Uint8Array(bytes.length);
    expect(await store.read("x", 5, cut(copy))).toBe(bytes.length - 5);
    expect(Buffer.compare(copy.subarray(0, -5), bytes.subarray(5))).toBe(0);
    expect(await store.read("x", 2 ** 33, [copy])).toBe(0);
    expect(await store.read("x", 0, [])).toBe(0);
  });

  it("refuses names and offsets outside the contract", async () => {
    const store = await prepared();
    const calls = ["", "..", "../x", "/x", "a/b/c", "é", "x\n"].flatMap((name) => [
      () => store.create(name, "me"),
      () => store.create("x", name),
      () => store.delete(name),
      () => get(store, name),
    ]);
    for (const call of [...calls, () => store.list(".."), () => store.read("x", -1, [])]) {
      await expect(call()).rejects.toMatchObject({ _tag: "InvalidInput" });
    }
  });
}
