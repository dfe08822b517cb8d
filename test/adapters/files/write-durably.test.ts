import { expect, it } from "vitest";
import { writeDurably } from "../../../adapters/files/write-durably.ts";
import { bytesOf, scratch, shell } from "../scratch.ts";

it("replaces a file only when asked to, and leaves nothing beside it", async () => {
  const root = scratch();
  await writeDurably(`${root}/set`, bytesOf("one"), { replace: false });
  await expect(writeDurably(`${root}/set`, bytesOf("two"), { replace: false })).rejects
    .toMatchObject({ _tag: "IoFailed", code: "EEXIST" });
  expect(shell(root, "ls -A; cat set")).toBe("set\none");
  await writeDurably(`${root}/set`, bytesOf("2"), { replace: true });
  expect(shell(root, "ls -A; cat set")).toBe("set\n2");
});
