/** Random schedules and runs, and the check that a kernel treats them as the plain one does. */
import { Buffer } from "node:buffer";
import fc from "fast-check";
import { expect } from "vitest";
import type { Equation, Schedule } from "../../../coding/code.ts";
import type { Geometry, Kernel } from "../../../coding/kernels/kernel.ts";
import { plainKernel } from "../../../coding/kernels/plain.ts";
import { noise, range } from "../model.ts";

/** The schedule that multiplies its first cells by a matrix, one further cell for each row. */
export function matrixSchedule(matrix: readonly (readonly number[])[]): Schedule {
  const inputs = matrix[0].length;
  const steps = matrix.map((row, index) => ({
    target: inputs + index,
    terms: row.map((coefficient, cell) => ({ cell, coefficient })),
  }));
  return { cells: inputs + matrix.length, temporaries: 0, steps };
}

const anyStep = fc.record({
  isTemporary: fc.boolean(),
  isXor: fc.boolean(),
  /** Whether it reads every input, as the rows of a matrix do, and so is likely to be fused. */
  isDense: fc.boolean(),
  coefficients: fc.array(fc.integer({ min: 1, max: 255 }), { minLength: 20, maxLength: 20 }),
  picks: fc.array(fc.nat(), { maxLength: 4 }),
});

/** Schedules with temporaries, chains, repeated terms, empty sums and cells that go unnamed. */
export const anySchedule: fc.Arbitrary<Schedule> = fc
  .tuple(fc.integer({ min: 1, max: 15 }), fc.array(anyStep, { maxLength: 12, size: "max" }))
  .map(([inputs, drafts]) => {
    const cells = inputs + drafts.length;
    const known = Array.from({ length: inputs }, (_, input) => drafts.length + input);
    const steps = drafts.map((draft, index): Equation => {
      const picked = draft.picks.map((pick) => known[pick % known.length]);
      const terms = [...known.slice(0, draft.isDense ? inputs : 0), ...picked]
        .map((cell, term) => ({ cell, coefficient: draft.isXor ? 1 : draft.coefficients[term] }));
      known.push(draft.isTemporary ? cells + index : index);
      return { target: known[known.length - 1], terms };
    });
    return { cells, temporaries: drafts.length, steps };
  });

/** Cells from empty to a few blocks long. */
export const anyGeometry: fc.Arbitrary<Geometry> = fc.record({
  cellBytes: fc.oneof(fc.nat(70), fc.nat(700)),
  cellsPerBuffer: fc.integer({ min: 1, max: 4 }),
  stripes: fc.nat(3),
});

/** Runs with and without checksums on misaligned buffers, and compares the bytes around them too. */
export function expectPlainBytes(kernel: Kernel, schedule: Schedule, geometry: Geometry): void {
  const { cellBytes, cellsPerBuffer, stripes = 1 } = geometry;
  const bufferBytes = cellBytes * cellsPerBuffer * stripes;
  const count = Math.ceil(schedule.cells / cellsPerBuffer);
  const original = noise(count * (bufferBytes + 3) + 1);
  const outcome = (runner: Kernel, hasChecksums: boolean) => {
    const memory = original.slice();
    const buffers = Array.from(
      { length: count },
      (_, index) => new Uint8Array(memory.buffer, 1 + index * (bufferBytes + 3), bufferBytes),
    );
    const checksums = new Uint32Array(stripes * schedule.cells + 1).fill(7);
    runner.compile(schedule).run(buffers, geometry, hasChecksums ? checksums : undefined);
    return { memory, checksums: new Uint8Array(checksums.buffer) };
  };
  const expected = outcome(plainKernel, true);
  const actual = outcome(kernel, true);
  expect(Buffer.compare(actual.memory, expected.memory), "cells").toBe(0);
  expect(Buffer.compare(actual.checksums, expected.checksums), "checksums").toBe(0);
  expect(Buffer.compare(outcome(kernel, false).memory, expected.memory), "cells alone").toBe(0);
}

/** Compares random runs, every shape of pass with every coefficient, and checksums of many sizes. */
export function expectPlainBehaviour(kernel: Kernel, runs: number): void {
  fc.assert(
    fc.property(anySchedule, anyGeometry, (schedule, geometry) => {
      expectPlainBytes(kernel, schedule, geometry);
    }),
    { seed: 1, numRuns: runs },
  );
  const everyCoefficient = (turn: number) => Array.from({ length: 256 }, (_, i) => i + turn & 255);
  for (const first of [everyCoefficient(0), everyCoefficient(0).map((i) => Math.min(i, 1))]) {
    for (let rows = 1; rows <= 4; rows++) {
      const matrix = [first, ...[1, 2, 3].map(everyCoefficient)].slice(0, rows);
      expectPlainBytes(kernel, matrixSchedule(matrix), { cellBytes: 333, cellsPerBuffer: 1 });
    }
  }
  for (const sources of [...range(11).slice(1), 31, 32, 33]) {
    for (const rows of [2, 3, 4]) {
      const matrix = range(rows).map((row) => everyCoefficient(50 * row + 2).slice(0, sources));
      expectPlainBytes(kernel, matrixSchedule(matrix), { cellBytes: 200, cellsPerBuffer: 1 });
    }
  }
  const bytes = noise(300_000);
  const wrong = [...range(800), ...range(60).map((i) => 3330 + i), 65_536, 131_073, 299_000].filter(
    (length) => {
      const part = bytes.subarray(length % 67, length % 67 + length);
      const previous = Math.imul(length, 0x9e3779b1) >>> 0;
      return kernel.checksum(part, previous) !== plainKernel.checksum(part, previous);
    },
  );
  expect(wrong, "lengths with a wrong checksum").toEqual([]);
}
