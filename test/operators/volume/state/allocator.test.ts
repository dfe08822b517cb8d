import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../../adapters/seeded-random.ts";
import { Allocator } from "../../../../operators/volume/state/allocator.ts";

describe("Allocator", () => {
  it("takes the next free slot, as a search of a set would", () => {
    const [allocator, random, free] = [new Allocator(), seededRandom(1), new Set()];
    allocator.addTaken(2, 70);
    allocator.extend(2, 100);
    for (let slot = 70; slot < 100; slot++) free.add(slot);
    for (let step = 0; step < 500; step++) {
      const slot = random(100);
      if (free.size > 0 && step % 2 === 0) {
        const sorted = [...free].sort((a, b) => a - b);
        const next = sorted.find((it) => it >= slot) ?? sorted[0];
        expect(allocator.take(2, slot)).toBe(next);
        free.delete(next);
      } else if (!free.has(slot)) {
        allocator.give(2, slot);
        free.add(slot);
      }
    }
    expect([allocator.free, allocator.freeIn(2)]).toEqual([free.size, free.size]);
  });

  it("serves those who wait in order, above the reserve, and fails the rest", async () => {
    const allocator = new Allocator();
    allocator.addTaken(0, 4);
    allocator.reserve = 1;
    const served = [];
    const ask = (name, count) =>
      allocator.whenRoom(() => {
        if (allocator.spare < count) return false;
        for (let at = 0; at < count; at++) served.push([name, allocator.take(0)]);
        return true;
      });
    const [first, second] = [ask("first", 2), ask("second", 1)];
    for (const slot of [3, 1, 0]) allocator.give(0, slot);
    await first;
    allocator.refuse(new Error("no room"));
    await expect(second).rejects.toThrow("no room");
    expect(served).toEqual([["first", 0], ["first", 1]]);
  });
});
