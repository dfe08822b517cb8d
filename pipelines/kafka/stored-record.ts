/**
 * A Kafka record as the bytes of a log record: a flags byte, the key, the value, and then each
 * header's key and value. Each field is its length (i32, little-endian, -1 for null) and its bytes.
 */
import { Buffer } from "node:buffer";
import { nameFromBytes, nameToBytes } from "../../core/names.ts";
import type { KafkaHeader, KafkaRecord } from "../../core/ports/kafka.ts";
import { sum } from "../archive/operation.ts";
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

/** Copies a chunk's records into their stored form, in memory from `lease` if it gives any. */
export function rangeOf(
  { records, first, next, byteLength }: KafkaChunk,
  nowMs: number,
  lease?: (bytes: number) => Uint8Array | undefined,
): Range {
  const framing = sum(records, (it) => RECORD_HEADER_BYTES + FIXED_BYTES + 8 * it.headers.length);
  const builder = new RangeBuilder(first, lease?.(byteLength + framing) ?? byteLength + framing);
  const keys = new Map<string, Uint8Array>();
  const bytesOf = (key: string): Uint8Array =>
    keys.get(key) ?? keys.set(key, nameToBytes(key)).get(key)!;

  for (const { offset, timestamp, key, value, headers } of records) {
    let length = FIXED_BYTES + (key?.length ?? 0) + (value?.length ?? 0);
    for (const it of headers) length += 8 + bytesOf(it.key).length + (it.value?.length ?? 0);
    const room = builder.reserve(offset, timestamp === -1 ? nowMs : timestamp, length);
    room[0] = timestamp === -1 ? UNTIMED : 0;
    let at = put(room, put(room, 1, key), value);
    for (const it of headers) at = put(room, put(room, at, bytesOf(it.key)), it.value);
  }
  builder.skipTo(next);
  return builder.finish();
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
  function field(): Buffer | null {
    const length = stored.readInt32LE(at);
    at += 4;
    return length < 0 ? null : stored.subarray(at, at += length);
  }
  const [key, value] = [field(), field()];
  const headers: KafkaHeader[] = [];
  while (at < stored.length) headers.push({ key: nameFromBytes(field()!), value: field() });
  return { offset, timestamp: stored[0] & UNTIMED ? -1 : timeMs, key, value, headers };
}
