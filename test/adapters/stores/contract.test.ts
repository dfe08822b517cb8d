import { describe, expect, it } from "vitest";
import { directoryStore } from "../../../adapters/stores/directory-store.ts";
import { faultyMachine } from "../../../adapters/stores/faulty-store.ts";
import { memoryStore } from "../../../adapters/stores/memory-store.ts";
import { systemClock } from "../../../core/ports/clock.ts";
import type { Store } from "../../../core/ports/store.ts";
import { scratch } from "../scratch.ts";
import { itKeepsTheContract } from "./contract.ts";

describe.each<[string, () => Store]>([
  ["directory", () => directoryStore(`${scratch()}/a/b`)],
  ["memory", () => memoryStore()],
  ["faulty", () => faultyMachine(1, systemClock).store("a")],
])("the %s store", (_, make) => {
  itKeepsTheContract(make);

  it("starts no draft in a missing place", async () => {
    const store = make();
    await expect(store.create("f/x", "me")).rejects.toMatchObject({
      _tag: "IoFailed",
      code: "ENOENT",
      message: `Cannot write "${store.location}/f/x": no such file or directory (ENOENT)`,
    });
  });
});
