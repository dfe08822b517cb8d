/** A quick check that a kernel, as this compiler or runtime built it, gives the right bytes. */
import type { Schedule } from "../code.ts";
import type { Kernel } from "./kernel.ts";

/** Long enough for whole blocks of every instruction set, with an odd end. */
const CELL_BYTES = 601;
/** The CRC-32C of all the cells together, as the plain kernel works it out. */
const EXPECTED = 0x301a1af0;

/** Four products of two cells, and then an XOR. */
const SCHEDULE: Schedule = {
  cells: 7,
  temporaries: 0,
  steps: [[0x02, 0x8e], [0x53, 0xff], [0x1d, 0x01], [0xb6, 0x47], [1, 1]].map((row, index) => ({
    target: 2 + index,
    terms: row.map((coefficient, cell) => ({ cell, coefficient })),
  })),
};

/** Whether the kernel multiplies, adds and checksums correctly in one small case. */
export function passesSelfTest(kernel: Kernel): boolean {
  const cells = new Uint8Array(SCHEDULE.cells * CELL_BYTES);
  for (let at = 0; at < 2 * CELL_BYTES; at++) cells[at] = at * 167 + (at >> 8);
  kernel.compile(SCHEDULE).run([cells], { cellBytes: CELL_BYTES, cellsPerBuffer: SCHEDULE.cells });
  return kernel.checksum(cells) === EXPECTED;
}
