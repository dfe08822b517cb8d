import process from "node:process";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { loadAddon } from "../../../../coding/kernels/native/addon.ts";
import { nativeKernels, serialize } from "../../../../coding/kernels/native/native.ts";
import { fuse } from "../../../../coding/kernels/fuse.ts";
import { anySchedule, matrixSchedule } from "../cases.ts";

type Untyped = (...values: unknown[]) => unknown;

/** `npm run test:sanitizers` asks for more. */
const SOAK = Number(process.env.STRIPELINE_SOAK ?? 1);
const addon = loadAddon();
const shared = (length: number) => new Uint8Array(new SharedArrayBuffer(length));
const [set] = addon.instructionSets;
const copying = serialize(fuse(matrixSchedule([[1]])));
const anyValue = fc.oneof(
  fc.nat(5),
  fc.nat(300).map((length) => new Uint8Array(length)),
  fc.nat(300).map(shared),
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
      { seed: 1, numRuns: 1000 * SOAK },
    );
    expect(calls[2](...valid, ...Array(1000))).toBeUndefined();
  });

  it("answers or refuses a valid call with one argument changed, on the thread pool too", async () => {
    const run = set.compile(copying)!;
    const calls: [Untyped, unknown[]][] = [
      [run.later as Untyped, [8, 1, 2, 4, shared(8), shared(8)]],
      [run.later as Untyped, [8, 2, 0, 8, shared(16)]],
      [set.checksums as Untyped, [shared(8), 4, new Uint32Array(3), 1]],
      [set.checksum as Untyped, [shared(8), 0]],
    ];
    for (const [call, valid] of calls) {
      expect(await call(...valid)).toBeGreaterThan(0);
      await fc.assert(
        fc.asyncProperty(anyValue, fc.nat(valid.length), async (value, place) => {
          expect(typeof await call(...valid.toSpliced(place, 1, value))).toMatch(
            /number|undefined/,
          );
          expect(typeof await call(...valid.slice(0, place))).toMatch(/number|undefined/);
        }),
        { seed: 1, numRuns: 150 * SOAK },
      );
    }
    expect(calls[0][0](...calls[0][1], ...Array(1000).fill(shared(8)))).toBeUndefined();
  });

  it("keeps any part of any program within its cells, on the thread pool", async () => {
    const [anyPart, anyWord] = [fc.tuple(fc.nat(80), fc.nat(80)), fc.option(fc.nat(40))];
    await fc.assert(
      fc.asyncProperty(
        anySchedule,
        anyPart,
        fc.nat(),
        anyWord,
        async (schedule, part, at, word) => {
          const program = serialize(fuse(schedule));
          if (word !== null) program[at % program.length] = word;
          const [start, bytes] = part;
          const memory = shared(42 * 100).fill(9);
          const done = await set.compile(program)?.later(
            100,
            40,
            ...part,
            memory.subarray(100, -100),
          );
          if (word === null) expect(done).toBe(bytes > 0 && start + bytes <= 100 ? 1 : undefined);
          const isInPart = (i: number) => i % 100 >= start && i % 100 < start + bytes;
          const isInCell = (i: number) => i >= 100 && i < 4100;
          expect(memory.findIndex((byte, i) => byte !== 9 && !(isInPart(i) && isInCell(i)))).toBe(
            -1,
          );
        },
      ),
      { seed: 1, numRuns: 100 * SOAK },
    );
  });

  it("gives a thread no memory that could be taken from it", () => {
    const { later } = set.compile(copying)!;
    const takeable = [
      new ArrayBuffer(8),
      new ArrayBuffer(8, { maxByteLength: 16 }),
      new WebAssembly.Memory({ initial: 1 }).buffer,
    ];
    for (const buffer of takeable) {
      expect(later(8, 1, 0, 8, shared(8), new Uint8Array(buffer))).toBeUndefined();
    }
  });

  it("finishes jobs whose program and memory nobody else holds", async () => {
    const jobs = Array.from(
      { length: 20 * SOAK },
      () => set.compile(copying)!.later(2 ** 18, 2, 0, 2 ** 18, shared(2 ** 19)),
    );
    globalThis.gc?.();
    expect(await Promise.all(jobs)).toEqual(jobs.map(() => 1));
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
      { seed: 1, numRuns: 400 * SOAK },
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
