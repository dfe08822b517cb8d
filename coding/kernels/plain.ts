/** The reference kernel: one byte at a time, short enough to trust. It judges the fast ones. */
import type { Schedule } from "../code.ts";
import { multiply } from "../field.ts";
import { blockwise } from "./blockwise.ts";
import { crc32c } from "./crc32c.ts";
import type { Kernel, Program } from "./kernel.ts";
import { checkAllocation, checkChecksum, checkRun, checkSchedule } from "./validate.ts";

/** The kernel that runs anywhere. */
export const plainKernel: Kernel = {
  name: "plain",
  allocate(bytes: number): Uint8Array {
    checkAllocation(bytes);
    return new Uint8Array(bytes);
  },
  compile,
  checksum(bytes: Uint8Array, previous = 0): number {
    checkChecksum(bytes, previous);
    return crc32c(bytes, previous);
  },
  checksums: blockwise(crc32c),
};

function compile(schedule: Schedule): Program {
  const { cells, steps } = schedule;
  const stored = checkSchedule(schedule);
  return {
    run(buffers, geometry, checksums): void {
      checkRun({ cells, stored }, buffers, geometry, checksums);
      const { cellBytes, cellsPerBuffer, stripes = 1 } = geometry;
      const views: Uint8Array[] = [];
      for (let stripe = 0; stripe < stripes; stripe++) {
        for (const cell of stored) {
          const start = (stripe * cellsPerBuffer + cell % cellsPerBuffer) * cellBytes;
          views[cell] = buffers[Math.floor(cell / cellsPerBuffer)].subarray(
            start,
            start + cellBytes,
          );
        }
        for (const { target, terms } of steps) {
          const sum = (views[target] ??= new Uint8Array(cellBytes)).fill(0);
          for (const { cell, coefficient } of terms) addProduct(sum, views[cell], coefficient);
        }
        if (!checksums) continue;
        for (const cell of stored) checksums[stripe * cells + cell] = crc32c(views[cell]);
      }
    },
  };
}

/** For each coefficient met so far, its product with every byte. */
const productTables: Uint8Array[] = [];

function addProduct(sum: Uint8Array, source: Uint8Array, coefficient: number): void {
  const products = productTables[coefficient] ??= Uint8Array.from(
    { length: 256 },
    (_, byte) => multiply(coefficient, byte),
  );
  for (let at = 0; at < sum.length; at++) sum[at] ^= products[source[at]];
}
