import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { loadAddon } from "../../../../coding/kernels/native/addon.ts";
import { nativeKernels, serialize } from "../../../../coding/kernels/native/native.ts";
import { fuse } from "../../../../coding/kernels/fuse.ts";
import { anySchedule, matrixSchedule } from "../cases.ts";

type Untyped = (...values: unknown[]) => unknown;

const addon = loadAddon();
const [set] = addon.instructionSets;
const copying = serialize(fuse(matrixSchedule([[1]])));
const anyValue = fc.oneof(
  fc.nat(5),
  fc.nat(300).map((length) => new Uint8Array(length)),
  fc.constantFrom(undefined, -1, 2 ** 31, 2 ** 32, 2 ** 53 - 1, 2 ** 64, NaN, new ArrayBuffer(8)),
  fc.anything({ withTypedArray: true, withBigInt: true, withSparseArray: true, maxDepth: 1 }),
);

describe("the addon, called directly", () => {
  it("answers or refuses whatever arguments it gets", () => {
    const calls = [
      set.checksum,
      addon.bytesToLine,
      set.compile(copying),
      set.checksums,
    ] as Untyped[];
    const valid = [8, 1, 1, new Uint32Array(2), new Uint8Array(8), new Uint8Array(8)];
    fc.assert(
      fc.property(fc.array(anyValue, { maxLength: 7 }), fc.nat(5), (values, place) => {
        const results = calls.map((call) => call(...values));
        results.push(calls[2](...valid.map((value, i) => i === place ? values[0] : value)));
        for (const result of results) expect(typeof result).toMatch(/number|undefined/);
        expect(typeof (set.compile as Untyped)(...values)).toMatch(/function|undefined/);
      }),
      { seed: 1, numRuns: 1000 },
    );
    expect(calls[2](...valid, ...Array(1000))).toBeUndefined();
  });

  it("refuses a damaged program, or keeps it within its buffers", () => {
    const anyWord = fc.oneof(fc.nat(40), fc.constantFrom(2 ** 31, 2 ** 32 - 1, 2 ** 29));
    fc.assert(
      fc.property(anySchedule, fc.nat(), anyWord, (schedule, place, word) => {
        const program = serialize(fuse(schedule));
        expect(set.compile(program.subarray(0, place % program.length))).toBeUndefined();
        program[place % program.length] = word;
        const memory = new Uint8Array(42 * 70).fill(9);
        set.compile(program)?.(70, 40, 1, new Uint32Array(40), memory.subarray(70, -70));
        expect([...new Set([...memory.subarray(0, 70), ...memory.subarray(-70)])]).toEqual([9]);
      }),
      { seed: 1, numRuns: 400 },
    );
  });

  it("sees a buffer that a getter takes away during the call", () => {
    const buffers = [new Uint8Array(4096)];
    Object.defineProperty(buffers, 1, {
      get() {
        structuredClone(buffers[0].buffer, { transfer: [buffers[0].buffer] });
        return new Uint8Array(4096);
      },
    });
    expect(set.compile(copying)!(4096, 1, 1, undefined, buffers)).toBeUndefined();
  });

  it("returns at once from countless empty stripes", () => {
    expect(set.compile(copying)!(0, 2, 2 ** 53 - 1, undefined, new Uint8Array(0))).toBe(1);
  });

  it("allocates on cache lines", () => {
    const [kernel] = nativeKernels(addon);
    for (const bytes of [1, 100, 70_000]) expect(addon.bytesToLine(kernel.allocate(bytes))).toBe(0);
  });
});
