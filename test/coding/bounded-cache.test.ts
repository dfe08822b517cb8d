import { describe, expect, it } from "vitest";
import { BoundedCache } from "../../coding/bounded-cache.ts";

function missesOf(capacity: number, keys: string[]): string[] {
  const cache = new BoundedCache<string, string>(capacity, (value) => value.length);
  const misses: string[] = [];
  for (const key of keys) {
    cache.get(key, () => {
      misses.push(key);
      return key;
    });
  }
  return misses;
}

describe("BoundedCache", () => {
  it("forgets the least recently used", () => {
    expect(missesOf(2, [..."abacab"])).toEqual([..."abcb"]);
  });

  it("keeps a value heavier than itself until the next one comes", () => {
    expect(missesOf(2, ["a", "big", "big", "a", "big"])).toEqual(["a", "big", "a", "big"]);
  });
});
