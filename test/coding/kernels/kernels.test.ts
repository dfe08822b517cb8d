import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import type { Schedule } from "../../../coding/code.ts";
import { inverse } from "../../../coding/field.ts";
import { crc32c } from "../../../coding/kernels/crc32c.ts";
import type { Geometry, Kernel } from "../../../coding/kernels/kernel.ts";
import { loadAddon } from "../../../coding/kernels/native/addon.ts";
import { nativeKernels } from "../../../coding/kernels/native/native.ts";
import { plainKernel } from "../../../coding/kernels/plain.ts";
import { passesSelfTest } from "../../../coding/kernels/self-test.ts";
import { createWasmKernel } from "../../../coding/kernels/wasm/wasm.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { noise, range } from "../model.ts";
import { expectPlainBehaviour, expectPlainBytes, matrixSchedule } from "./cases.ts";

const vectors: { code: string; data: string[]; parity: string[] }[] = JSON.parse(
  readFileSync(new URL("../../vectors/reed-solomon.json", import.meta.url), "utf8"),
);
const fastKernels = [...nativeKernels(loadAddon()), createWasmKernel()];
const named = (kernels: Kernel[]) => kernels.map((kernel) => [kernel.name, kernel] as const);
const step = (target: number, ...cells: number[]) => ({
  target,
  terms: cells.map((cell) => ({ cell, coefficient: 1 })),
});

describe.each(named([...fastKernels, plainKernel]))("the %s kernel", (_, kernel) => {
  it("gives ISA-L's parity", () => {
    const cauchyVectors = vectors.filter(({ code }) => code.startsWith("rs:"));
    expect(cauchyVectors.length).toBeGreaterThan(0);
    for (const { data, parity } of cauchyVectors) {
      const matrix = parity.map((_, row) => data.map((_, i) => inverse((data.length + row) ^ i)));
      const cellBytes = data[0].length / 2;
      const outputs = parity.map(() => Buffer.alloc(cellBytes, 0xff));
      const buffers = [...data.map((hex) => Buffer.from(hex, "hex")), ...outputs];
      kernel.compile(matrixSchedule(matrix)).run(buffers, { cellBytes, cellsPerBuffer: 1 });
      expect(outputs.map((output) => output.toString("hex"))).toEqual(parity);
    }
  });

  it("gives the checksums of RFC 3720", () => {
    expect(kernel.checksum(new Uint8Array(0))).toBe(0);
    expect(kernel.checksum(new Uint8Array(32))).toBe(0x8a9136aa);
    expect(kernel.checksum(new Uint8Array(32).fill(0xff))).toBe(0x62a8ab43);
    expect(kernel.checksum(Uint8Array.from({ length: 32 }, (_, i) => i))).toBe(0x46dd794e);
  });

  it("continues a checksum", () => {
    const bytes = noise(9000);
    const head = kernel.checksum(bytes.subarray(0, 4001));
    expect(kernel.checksum(bytes.subarray(4001), head)).toBe(kernel.checksum(bytes));
  });

  it.each([[0, 1], [5, 1], [8192, 4096], [9000, 4096], [7, 2 ** 40]])(
    "checksums %i bytes in blocks of %i",
    (length, blockBytes) => {
      const bytes = noise(length + 1).subarray(1);
      const expected = range(Math.ceil(length / blockBytes))
        .map((block) => crc32c(bytes.subarray(block * blockBytes).subarray(0, blockBytes)));
      const into = new Uint32Array(expected.length + 3).fill(7);
      kernel.checksums(bytes, blockBytes, into, 2);
      expect([...into]).toEqual([7, 7, ...expected, 7]);
      kernel.checksums(bytes, blockBytes, into.subarray(0, expected.length));
      expect([...into.subarray(0, expected.length)]).toEqual(expected);
    },
  );

  it("refuses bad blocks by name, and writes nothing", () => {
    const [bytes, into] = [noise(9), new Uint32Array(3)];
    expect(() => kernel.checksums(bytes, 4, into, 1)).toThrow("must hold 4 values, got 3");
    expect(() => kernel.checksums(bytes, 0, into)).toThrow("blockBytes must be an integer from 1");
    expect(() => kernel.checksums(bytes, 4, into, -1)).toThrow("got -1");
    expect(() => kernel.checksums(bytes, 4, [] as never)).toThrow("Uint32Array, got Array");
    expect([...into]).toEqual([0, 0, 0]);
  });

  it("passes the self-test", () => expect(passesSelfTest(kernel)).toBe(true));

  it.each([0, 1, 4097])("allocates %i zeros", (bytes) => {
    expect(Buffer.compare(kernel.allocate(bytes), new Uint8Array(bytes))).toBe(0);
  });

  it("takes tiny, shared and empty unnamed buffers", () => {
    const shared = new Uint8Array(new SharedArrayBuffer(2));
    const tiny = new Uint8Array(2);
    kernel.compile({ cells: 4, temporaries: 0, steps: [step(2, 0), step(3, 2)] })
      .run([Uint8Array.of(5, 6), new Uint8Array(0), shared, tiny], {
        cellBytes: 2,
        cellsPerBuffer: 1,
      });
    expect([...shared, ...tiny]).toEqual([5, 6, 5, 6]);
  });

  it("refuses bad runs by name, and writes nothing", () => {
    const program = kernel.compile(matrixSchedule([[3]]));
    const [source, target] = [noise(8), new Uint8Array(8)];
    const refuses = (words: string, buffers: unknown, change: object = {}, checksums?: unknown) => {
      const geometry: Geometry = { cellBytes: 8, cellsPerBuffer: 1, ...change };
      const run = () => program.run(buffers as Uint8Array[], geometry, checksums as Uint32Array);
      expect(run).toThrow(InvalidInput);
      expect(run).toThrow(words);
    };
    const detached = new Uint8Array(8);
    structuredClone(detached.buffer, { transfer: [detached.buffer] });
    refuses("Buffer 0 must hold 8 bytes, got 7", [noise(7), target]);
    refuses("Buffer 0 must hold 8 bytes, got 0", [detached, target]);
    refuses("Buffer 0 must hold 16 bytes, got 8", [source, target], { stripes: 2 });
    refuses("Buffer 0 must hold", [source, target], { cellBytes: 2 ** 32, stripes: 2 ** 32 });
    refuses("Buffer 1 must be a Uint8Array, got Undefined", [source]);
    refuses("Buffer 0 must be a Uint8Array, got Uint16Array", [new Uint16Array(8), target]);
    refuses("Buffer 0 must be a Uint8Array, got Array", [[source, target]]);
    refuses("Buffer 0 must be a Uint8Array", null);
    for (const cellBytes of [-1, 0.5, NaN, "8"]) {
      refuses("cellBytes", [source, target], { cellBytes });
    }
    refuses("cellsPerBuffer must be an integer from 1", [source, target], { cellsPerBuffer: 0 });
    refuses("checksums must hold 2 values, got 1", [source, target], {}, new Uint32Array(1));
    refuses("checksums must be a Uint32Array, got Null", [source, target], {}, null);
    expect([...target]).toEqual(Array(8).fill(0));
  });

  it("refuses bad schedules, checksums and sizes", () => {
    const compiling = (steps: Schedule["steps"]) => () =>
      kernel.compile({ cells: 3, temporaries: 1, steps });
    expect(compiling([step(4, 0)])).toThrow("target must be an integer from 0 to 3, got 4");
    expect(compiling([step(0, 3)])).toThrow("reads temporary 3 before writing it");
    expect(compiling([step(0, 0)])).toThrow("writes cell 0 after");
    expect(compiling([step(0, 1), step(1, 2)])).toThrow("writes cell 1 after");
    expect(() => kernel.compile(matrixSchedule([[256]]))).toThrow("coefficient");
    expect(() => kernel.checksum("text" as never)).toThrow("got String");
    expect(() => kernel.checksum(noise(1), -1)).toThrow("got -1");
    expect(() => kernel.allocate(-1)).toThrow("got -1");
  });
});

describe.each(named(fastKernels))("the %s kernel beside the plain one", (_, kernel) => {
  it("agrees on random schedules, lengths and alignments", () => expectPlainBehaviour(kernel, 80));

  it("agrees on cells of several tiles", () => {
    const { steps } = matrixSchedule([[1, 2, 3], [4, 5, 6]]);
    const schedule = { cells: 6, temporaries: 1, steps: [...steps, step(6, 3, 0), step(5, 6, 4)] };
    expectPlainBytes(kernel, schedule, { cellBytes: 75_001, cellsPerBuffer: 2, stripes: 2 });
  });

  it.each([[13, 3], [25, 2]])("agrees on long cells of %i sources and %i targets", (k, m) => {
    const matrix = range(m).map((row) =>
      range(k).map((i) => k > 20 && row === 0 ? 1 : 7 * i + row + 2)
    );
    expectPlainBytes(kernel, matrixSchedule(matrix), { cellBytes: 66_001, cellsPerBuffer: 1 });
  });

  it("agrees on thousands of small cells, a buffer each", () => {
    const steps = Array.from({ length: 3000 }, (_, i) => step(2 + i, i >> 1, i + 1));
    expectPlainBytes(kernel, { cells: 2000, temporaries: 1002, steps }, {
      cellBytes: 270,
      cellsPerBuffer: 1,
    });
  });
});

describe.each(named(nativeKernels(loadAddon()).slice(0, 1)))("the %s kernel", (_, kernel) => {
  it("agrees with the plain kernel on many cells of several long tiles", () => {
    const steps = range(11).map((i) => step(12 + i, i, i + 1));
    expectPlainBytes(kernel, { cells: 23, temporaries: 0, steps }, {
      cellBytes: 99_001,
      cellsPerBuffer: 1,
    });
  });

  it.each([0, 1])("gives a stripe too large for the cache the bytes of its halves, at %i", (at) => {
    const program = kernel.compile(matrixSchedule([[2, 3, 4], [5, 6, 7]]));
    const cellBytes = 5 * 2 ** 20 + 333;
    const sources = [101, 103, 107].map((period) => Buffer.alloc(cellBytes, noise(period)));
    const [whole, halved] = [0, 1].map(() =>
      [0, at].map((start) => kernel.allocate(start + cellBytes).subarray(start))
    );
    program.run([...sources, ...whole], { cellBytes, cellsPerBuffer: 1 });
    for (const [start, end] of [[0, cellBytes >> 1], [cellBytes >> 1, cellBytes]]) {
      const cells = [...sources, ...halved].map((cell) => cell.subarray(start, end));
      program.run(cells, { cellBytes: end - start, cellsPerBuffer: 1 });
    }
    expect(whole.map((cell, row) => Buffer.compare(cell, halved[row]))).toEqual([0, 0]);
  });
});
