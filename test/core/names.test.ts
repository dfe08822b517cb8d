import { isUtf8 as isValidUtf8 } from "node:buffer";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  isSafeName,
  isUtf8,
  MAX_NAME_BYTES,
  nameFromBytes,
  nameToBytes,
  parentsOf,
  parseName,
  quote,
} from "../../core/names.ts";

describe("names", () => {
  it("survive the round trip whatever their bytes", () => {
    const edges = [0, 0x2f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc2, 0xe0, 0xed, 0xf0, 0xf4];
    const piece = fc.oneof(
      fc.constantFrom(...edges).map((byte) => [byte]),
      fc.constantFrom("\ufeff", "\ufffd", "\u{10080}", "é").map((c) => [...nameToBytes(c)]),
      fc.nat(255).map((byte) => [byte]),
    );
    const property = fc.property(fc.array(piece), (pieces) => {
      const bytes = Uint8Array.from(pieces.flat());
      const name = nameFromBytes(bytes);
      expect([[...nameToBytes(name)], isUtf8(name)]).toEqual([[...bytes], isValidUtf8(bytes)]);
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });

  it("stand as Python's surrogateescape has them", () => {
    expect(nameFromBytes(Uint8Array.of(0xc3, 0xa9, 0xff, 0xed, 0xb2, 0x80, 0xe2, 0x82)))
      .toBe("é\udcff\udced\udcb2\udc80\udce2\udc82");
  });

  it("have one spelling, and keep their Unicode form", () => {
    expect(["./a//b/", "\udcc3\udca9", "e\u0301", "...", "😀\udcff", "a\n"].map(parseName))
      .toEqual(["a/b", "é", "e\u0301", "...", "😀\udcff", "a\n"]);
  });

  it("are refused if unsafe, too long or cut within a character", () => {
    const unsafe = ["", ".", "..", "/a", "a/../b", "a\0"];
    expect([...unsafe, "a/", "a//b", "./a"].filter(isSafeName)).toEqual([]);
    for (const text of [...unsafe, "é".repeat(MAX_NAME_BYTES / 2 + 1), "\ud83d", "\udc2f"]) {
      expect(() => parseName(text)).toThrow(expect.objectContaining({ _tag: "InvalidInput" }));
    }
  });

  it("have parents, nearest first", () => {
    expect([[...parentsOf("a/b/c")], [...parentsOf("a")]]).toEqual([["a/b", "a"], []]);
  });

  it("are printed without anything that a terminal acts on", () => {
    expect(quote("é\n\x1b\x9b\udcff\u202e")).toBe(String.raw`"é\n\x1b\u009b\xff\u202e"`);
  });
});
