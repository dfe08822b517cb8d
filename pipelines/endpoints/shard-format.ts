/**
 * Loose shard files: one column of a stream's stripes in each, with no catalog and no repair.
 *
 * A file is a label, a frame for each stripe, and a frame without payload that marks the end. A
 * frame is a head and the column's cells. The head holds, as little-endian 32-bit numbers, the
 * payload's size, the cell size, each cell's CRC-32C, and a CRC-32C of all that and of its place.
 * Frames lie at the same offsets in every file, so one sound head is enough to find the next.
 */
import { Buffer } from "node:buffer";
import * as z from "zod";
import type { Codec } from "../../coding/codec.ts";

export const LABEL_BYTES = 512;

const Label = z.object({
  format: z.literal("stripeline shard 1"),
  /** Random, and the same in all shards of one stream. */
  id: z.string(),
  code: z.string(),
  column: z.int().nonnegative(),
});
export type Label = z.output<typeof Label>;

export interface Head {
  readonly payloadBytes: number;
  readonly cellBytes: number;
  readonly checksums: readonly number[];
}

/** A label is JSON, padded with spaces, and then its CRC-32C. */
export function encodeLabel(codec: Codec, label: Label): Uint8Array {
  const bytes = Buffer.alloc(LABEL_BYTES, " ");
  bytes.write(JSON.stringify(label));
  bytes.writeUInt32LE(codec.checksum(bytes.subarray(0, -4)), LABEL_BYTES - 4);
  return bytes;
}

export function decodeLabel(codec: Codec, bytes: Buffer): Label | undefined {
  if (bytes.readUInt32LE(LABEL_BYTES - 4) !== codec.checksum(bytes.subarray(0, -4))) return;
  try {
    return Label.parse(JSON.parse(bytes.toString("utf8", 0, LABEL_BYTES - 4)));
  } catch {
    return undefined;
  }
}

export function headBytes({ rows }: Codec): number {
  return 4 * (rows + 3);
}

export function encodeHead(codec: Codec, label: Label, index: number, head: Head): Uint8Array {
  const bytes = Buffer.alloc(headBytes(codec));
  [head.payloadBytes, head.cellBytes, ...head.checksums].forEach((it, at) =>
    bytes.writeUInt32LE(it, 4 * at)
  );
  bytes.writeUInt32LE(seal(codec, label, index, bytes), bytes.length - 4);
  return bytes;
}

export function decodeHead(
  codec: Codec,
  label: Label,
  index: number,
  bytes: Buffer,
): Head | undefined {
  const [payloadBytes, cellBytes, ...checksums] = Array.from(
    { length: codec.rows + 3 },
    (_, at) => bytes.readUInt32LE(4 * at),
  );
  return checksums.pop() === seal(codec, label, index, bytes)
    ? { payloadBytes, cellBytes, checksums }
    : undefined;
}

function seal(codec: Codec, { id, column }: Label, index: number, head: Uint8Array): number {
  return codec.checksum(
    head.subarray(0, -4),
    codec.checksum(Buffer.from(`${id} ${column} ${index}`)),
  );
}
