import * as z from "zod";
import { InvalidInput } from "../../../core/errors.ts";
import { size } from "../../../core/schema.ts";
import { KiB, MiB } from "../../../core/units.ts";

const MAX_SEGMENT_BYTES = 256 * MiB;

/** The sizes of a log. None of the defaults depends on the volume's size or its members. */
export const SegmentShape = z.strictObject({
  unitBytes: size().default(4 * KiB).describe("What the map places as one."),
  chunkBytes: size().optional().describe("The size of a cell: 64 KiB, less for codes with rows."),
  segmentStripes: z.int().min(2).max(1024).default(16).describe("The stripes in a segment."),
  spareShare: z.number().min(0).max(0.9).default(0.2)
    .describe("The share of the log that a full volume leaves to garbage."),
  bufferStripes: z.int().min(2).default(4).describe("How much the write buffer holds."),
  maxMembers: z.int().min(1).max(256).optional()
    .describe("How many members it can grow to: 12, or those that it has."),
});

/** No segment has two extents on a member, so the emptiest members may have more than is of use. */
export function segmentsIn(free: readonly number[], width: number): number {
  const counts = free.toSorted((a, b) => b - a);
  let [most, left] = [Infinity, counts.reduce((sum, it) => sum + it, 0)];
  for (let at = 0; at < width; left -= counts[at++]) {
    most = Math.min(most, Math.floor(left / (width - at)));
  }
  return most;
}

/** The size of a cell, for a code of so many rows and columns. */
export function chunkOf(
  options: z.output<typeof SegmentShape>,
  rows: number,
  columns: number,
): number {
  const { unitBytes } = options;
  const usual = unitBytes * Math.ceil(2 ** Math.floor(Math.log2(64 * KiB / rows)) / unitBytes);
  const { chunkBytes = usual, segmentStripes } = options;
  if (chunkBytes % unitBytes !== 0) {
    throw new InvalidInput(`chunkBytes must be a multiple of ${unitBytes}, got ${chunkBytes}`);
  }
  const segmentBytes = segmentStripes * rows * columns * chunkBytes;
  if (segmentBytes <= MAX_SEGMENT_BYTES) return chunkBytes;
  throw new InvalidInput(
    `A segment may have 256 MiB, got ${segmentBytes} bytes. Lower segmentStripes or chunkBytes.`,
  );
}
