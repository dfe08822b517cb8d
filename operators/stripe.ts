import type { Code } from "../coding/code.ts";

/** One grid of a code's cells, on its way to or from storage. */
export interface Stripe {
  /** The run of stripes that this one is stored with. */
  readonly segment: string;
  /** Its place in the segment, from 0. */
  readonly index: number;
  readonly endsSegment: boolean;
  /** How many bytes of the data cells, taken in the code's order, are the user's. */
  readonly payloadBytes: number;
  /** By cell number, all of one size. */
  readonly cells: readonly Uint8Array[];
  /** The CRC-32C of each cell, once `encode` has run. */
  readonly checksums?: Uint32Array;
  /** The cells that cannot be had. None by default. */
  readonly lost?: readonly number[];
  /** The cells whose buffers hold their bytes. By default all that are not lost. */
  readonly held?: readonly number[];
  /** The cells that `preread` and `reconstruct` are to fill. All by default. */
  readonly wanted?: readonly number[];
}

/** Cell sizes are multiples of this, so that every cell starts on a cache line. */
export const CELL_ALIGNMENT = 64;

/** The smallest cells that hold `payloadBytes`, so that a short stripe is not stored padded. */
export function cellBytesFor(code: Code, payloadBytes: number): number {
  return Math.ceil(payloadBytes / code.dataCells.length / CELL_ALIGNMENT) * CELL_ALIGNMENT;
}

/** Cells of 64 KiB, or smaller where the code's columns or stripes would grow unwieldy. */
export function defaultCellBytes({ rows, columns }: Code): number {
  const limit = Math.min(2 ** 16, 2 ** 19 / rows, 2 ** 24 / (rows * columns));
  return Math.max(CELL_ALIGNMENT, 2 ** Math.floor(Math.log2(limit)));
}

/**
 * Cuts `buffer` into a stripe's cells. The data cells come first and in order, so the payload is
 * one run of bytes at the start of the buffer and can be read or written in one piece.
 */
export function carveCells(code: Code, buffer: Uint8Array, cellBytes: number): Uint8Array[] {
  const cells = new Array<Uint8Array>(code.rows * code.columns);
  let end = 0;
  const carve = (): Uint8Array => buffer.subarray(end, end += cellBytes);
  for (const cell of code.dataCells) cells[cell] = carve();
  for (let cell = 0; cell < cells.length; cell++) cells[cell] ??= carve();
  return cells;
}

/** Applies `change` to a stripe or to a window of them, and gives back the same shape. */
export function overWindow<T extends Stripe | readonly Stripe[]>(
  item: T,
  change: (window: readonly Stripe[]) => Promise<Stripe[]>,
): Promise<T> {
  return (Array.isArray(item)
    ? change(item)
    : change([item as Stripe]).then(([one]) => one)) as Promise<T>;
}
