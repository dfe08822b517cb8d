import { expect, it } from "vitest";
import { directoryStore } from "../../../adapters/stores/directory-store.ts";
import { scratch, shell } from "../scratch.ts";
import { get, put } from "./objects.ts";

it("is not held up by junk", async () => {
  const root = scratch();
  const store = directoryStore(root);
  await put(store, "f/x", "abc");
  shell(root, "cd f; mkdir -p sub/y; mkfifo fifo; touch 'a b'; ln -s nowhere link");
  expect((await store.list("f")).sort()).toEqual(["link", "x"]);
  expect(await store.inventory("f")).toMatchObject([{ name: "x", bytes: 3 }]);
  for (const name of ["f/fifo", "f/sub"]) {
    await expect(get(store, name)).rejects.toMatchObject({ _tag: "IoFailed" });
  }
});

it("makes lost folders again, but never a lost root", async () => {
  const root = scratch();
  const store = directoryStore(`${root}/m`);
  await store.prepare();
  await put(store, "f/x", "one");
  shell(root, "rm -r m/*");
  await put(store, "f/x", "two");
  const draft = await store.create("f/y", "me");
  expect(shell(root, "cat m/f/x; rm -r m")).toBe("two");
  await expect(draft.publish()).rejects.toMatchObject({ code: "ENOENT" });
  await draft.discard();
  expect(shell(root, "ls -A")).toBe("");
});
