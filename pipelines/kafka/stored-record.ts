/**
 * A Kafka record as the bytes of a log record: a flags byte, the key, the value, and then each
 * header's key and value. Each field is its length (i32, little-endian, -1 for null) and its bytes.
 */
import { Buffer } from "node:buffer";
import { DataLost } from "../../core/errors.ts";
import { nameFromBytes, nameToBytes } from "../../core/names.ts";
import type { KafkaHeader, KafkaRecord } from "../../core/ports/kafka.ts";
import { KiB } from "../../core/units.ts";
import {
  type LogRecord,
  type Range,
  RangeBuilder,
  RECORD_HEADER_BYTES,
} from "../archive/logs/range.ts";
import type { KafkaChunk } from "./chunk.ts";

/** The record has no timestamp. Its time in the log, which retention goes by, is when it came. */
const UNTIMED = 1;
const FIXED_BYTES = 9;

/** Chunks come in every size, but buffers of one size serve each other best. */
export const PIECE_BYTES = 128 * KiB;

/**
 * Copies a chunk's records into their stored form, as ranges that follow each other. Those that
 * nearly fill `PIECE_BYTES` take that much memory from `lease`.
 */
export function piecesOf(
  { records, first, next }: KafkaChunk,
  nowMs: number,
  lease?: () => Uint8Array | undefined,
): Range[] {
  const keys = new Map<string, Uint8Array>();
  const bytesOf = (key: string): Uint8Array =>
    keys.get(key) ?? keys.set(key, nameToBytes(key)).get(key)!;
  const lengths = records.map(({ key, value, headers }) => {
    let length = FIXED_BYTES + (key?.length ?? 0) + (value?.length ?? 0);
    for (const it of headers) length += 8 + bytesOf(it.key).length + (it.value?.length ?? 0);
    return length;
  });

  const pieces: Range[] = [];
  for (let start = 0, end = 0; end < records.length || pieces.length === 0; start = end) {
    let bytes = 0;
    for (; end < records.length; end++) {
      if (end > start && bytes + RECORD_HEADER_BYTES + lengths[end] > PIECE_BYTES) break;
      bytes += RECORD_HEADER_BYTES + lengths[end];
    }
    const fits = bytes <= PIECE_BYTES && bytes > PIECE_BYTES * 3 / 4;
    const builder = new RangeBuilder(first, fits && lease?.() || bytes);
    for (let index = start; index < end; index++) {
      const { offset, timestamp, key, value, headers } = records[index];
      const room = builder.reserve(offset, timestamp === -1 ? nowMs : timestamp, lengths[index]);
      room[0] = timestamp === -1 ? UNTIMED : 0;
      let at = put(room, put(room, 1, key), value);
      for (const it of headers) at = put(room, put(room, at, bytesOf(it.key)), it.value);
    }
    if (end === records.length) builder.skipTo(next);
    pieces.push(builder.finish());
    first = builder.next;
  }
  return pieces;
}

function put(room: Buffer, at: number, field: Uint8Array | null): number {
  room.writeInt32LE(field ? field.length : -1, at);
  if (field) room.set(field, at + 4);
  return at + 4 + (field?.length ?? 0);
}

/** The fields are views of the log record's bytes. */
export function recordOf({ offset, timeMs, bytes }: LogRecord): KafkaRecord {
  const stored = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 1;
  function malformed(): never {
    throw new DataLost(`The stored Kafka record at offset ${offset} is malformed`);
  }
  function field(): Buffer | null {
    const length = at + 4 <= stored.length ? stored.readInt32LE(at) : malformed();
    at += 4;
    if (length < -1 || at + length > stored.length) malformed();
    return length < 0 ? null : stored.subarray(at, at += length);
  }
  if (stored[0] > UNTIMED) malformed();
  const [key, value] = [field(), field()];
  const headers: KafkaHeader[] = [];
  while (at < stored.length) {
    headers.push({ key: nameFromBytes(field() ?? malformed()), value: field() });
  }
  return { offset, timestamp: stored[0] & UNTIMED ? -1 : timeMs, key, value, headers };
}
