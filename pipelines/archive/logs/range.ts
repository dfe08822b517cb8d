/**
 * A log is a named sequence of records with rising offsets, stored as ranges. In a range each
 * record is its length (u32), offset and time (both f64), little-endian, and then its bytes.
 */
import { Buffer } from "node:buffer";
import { assert } from "../../../core/errors.ts";
import type { RangeInfo } from "../format/record.ts";

export const RECORD_HEADER_BYTES = 20;

/** One record of a log. */
export interface LogRecord {
  readonly offset: number;
  readonly timeMs: number;
  readonly bytes: Uint8Array;
}

/** Records in their stored form. Offsets from `first` to `last` that have none never will. */
export interface Range extends RangeInfo {
  readonly bytes: Uint8Array;
}

/** Gathers records into a range. */
export class RangeBuilder {
  readonly #first: number;
  #next: number;
  #count = 0;
  #minTimeMs = Infinity;
  #maxTimeMs = -Infinity;
  #buffer: Buffer;
  #length = 0;

  /** `first` is the first offset that it accounts for. It outgrows `room`: a size, or memory. */
  constructor(first: number, room: number | Uint8Array = 0) {
    this.#first = this.#next = first;
    this.#buffer = typeof room === "number"
      ? Buffer.allocUnsafe(room)
      : Buffer.from(room.buffer, room.byteOffset, room.length);
  }

  /** The first offset not yet accounted for. */
  get next(): number {
    return this.#next;
  }

  get byteLength(): number {
    return this.#length;
  }

  /** Copies a record in. */
  add({ offset, timeMs, bytes }: LogRecord): void {
    this.reserve(offset, timeMs, bytes.length).set(bytes);
  }

  /** Adds a record, and gives the room for its bytes. Fill all of it before the next call. */
  reserve(offset: number, timeMs: number, length: number): Buffer {
    assert(Number.isSafeInteger(offset) && offset >= this.#next, "a log's offsets rise");
    assert(Number.isFinite(timeMs), "a record has a time");
    const at = this.#length;
    this.#length += RECORD_HEADER_BYTES + length;
    if (this.#length > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.#length, this.#buffer.length * 2));
      this.#buffer.copy(larger, 0, 0, at);
      this.#buffer = larger;
    }
    this.#buffer.writeUInt32LE(length, at);
    this.#buffer.writeDoubleLE(offset, at + 4);
    this.#buffer.writeDoubleLE(timeMs, at + 12);
    this.#next = offset + 1;
    this.#count++;
    this.#minTimeMs = Math.min(this.#minTimeMs, timeMs);
    this.#maxTimeMs = Math.max(this.#maxTimeMs, timeMs);
    return this.#buffer.subarray(at + RECORD_HEADER_BYTES, this.#length);
  }

  /** Accounts for all offsets below `next`, though they have no records. */
  skipTo(next: number): void {
    this.#next = Math.max(this.#next, next);
  }

  finish(): Range {
    return {
      first: this.#first,
      last: this.#next - 1,
      count: this.#count,
      minTimeMs: this.#count > 0 ? this.#minTimeMs : 0,
      maxTimeMs: this.#count > 0 ? this.#maxTimeMs : 0,
      bytes: this.#buffer.subarray(0, this.#length),
    };
  }
}

/** Takes the bytes of ranges in pieces of any size, and gives back their records. */
export class RangeParser {
  #pending: Uint8Array[] = [];
  #pendingBytes = 0;
  /** Waiting for this much before joining the pieces keeps a huge record linear. */
  #neededBytes = RECORD_HEADER_BYTES;

  get isMidRecord(): boolean {
    return this.#pendingBytes > 0;
  }

  /** Copies `piece`, so the records are the caller's to keep. */
  push(piece: Uint8Array): LogRecord[] {
    this.#pendingBytes += piece.length;
    if (this.#pendingBytes < this.#neededBytes) {
      this.#pending.push(new Uint8Array(piece));
      return [];
    }
    const joined = Buffer.concat([...this.#pending, piece]);
    const records: LogRecord[] = [];
    for (let at = 0;; at += this.#neededBytes) {
      const hasHeader = at + RECORD_HEADER_BYTES <= joined.length;
      const length = hasHeader ? joined.readUInt32LE(at) : 0;
      this.#neededBytes = RECORD_HEADER_BYTES + length;
      if (at + this.#neededBytes > joined.length) {
        this.#pending = [joined.subarray(at)];
        this.#pendingBytes = joined.length - at;
        return records;
      }
      records.push({
        offset: joined.readDoubleLE(at + 4),
        timeMs: joined.readDoubleLE(at + 12),
        bytes: new Uint8Array(joined.buffer, joined.byteOffset + at + RECORD_HEADER_BYTES, length),
      });
    }
  }
}
