import { describe, expect, it } from "vitest";
import { UnitMap } from "../../../../operators/volume/state/unit-map.ts";

class PlainMap extends UnitMap {
  freed = [];
  filled() {}
  vacated(slot) {
    this.freed.push(slot);
  }
}

function mapOn(words) {
  const table = {
    get: (at) => words[at],
    set: (at, word) => words[at] = word,
    nextSet: (from) => words.findIndex((word, at) => at >= from && word > 0),
  };
  return new PlainMap({ blockBytes: 512, blocks: 7, table: () => table }, "units", 1024);
}

describe("UnitMap", () => {
  it("finds the way back from its table alone", () => {
    const words = new Uint32Array(4);
    const map = mapOn(words);
    for (const [unit, slot] of [[3, 0], [1, 5], [3, 4e9], [1, undefined]]) map.assign(unit, slot);
    expect(map.freed).toEqual([0, 5]);
    const reopened = mapOn(words);
    expect([...reopened.entries()]).toEqual([[3, 4e9]]);
    expect([0, 1].map((at) => reopened.addressOf(4e9, at))).toEqual([6, undefined]);
  });

  it("lets a write call a move off, and another begin before that one has ended", () => {
    const map = mapOn(new Uint32Array(4));
    const [first, second] = [{ unit: 2 }, { unit: 2 }];
    map.assign(2, 8);
    expect([map.beginMove(first), map.beginMove(second)]).toEqual([true, false]);
    map.assign(2, 9);
    expect([first.isStale, map.beginMove(second)]).toEqual([true, true]);
    map.endMove(first);
    map.overtake(2);
    expect(second.isStale).toBe(true);
  });
});
