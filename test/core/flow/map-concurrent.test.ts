import { describe, expect, it } from "vitest";
import { mapConcurrent } from "../../../core/flow/map-concurrent.ts";
import { quiet } from "../../support/flows.ts";

describe("mapConcurrent", () => {
  it("keeps order and its limit", async () => {
    let [running, most] = [0, 0];
    const doubled = await mapConcurrent([3, 0, 2, 1], 2, async (turns) => {
      most = Math.max(most, ++running);
      for (let turn = 0; turn < turns; turn++) await quiet();
      running--;
      return 2 * turns;
    });
    expect([doubled, most]).toEqual([[6, 0, 4, 2], 2]);
  });

  it("after a failure starts no more, and waits for those under way", async () => {
    const ended: number[] = [];
    await expect(mapConcurrent([0, 1, 2], 2, async (item) => {
      if (item === 0) throw new Error("first");
      await quiet();
      ended.push(item);
    })).rejects.toThrow("first");
    expect(ended).toEqual([1]);
  });
});
