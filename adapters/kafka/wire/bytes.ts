/** The primitive types of Kafka's protocol. */
import { Buffer } from "node:buffer";

/** Reads fields in order. Running past the end is a `RangeError`. */
export class Decoder {
  readonly #buffer: Buffer;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.#buffer.length - this.#at;
  }

  int8(): number {
    return this.#buffer.readInt8(this.#advance(1));
  }

  int16(): number {
    return this.#buffer.readInt16BE(this.#advance(2));
  }

  int32(): number {
    return this.#buffer.readInt32BE(this.#advance(4));
  }

  int64(): number {
    return this.int32() * 2 ** 32 + (this.int32() >>> 0);
  }

  unsigned(): number {
    for (let value = 0, scale = 1; scale < 2 ** 64; scale *= 128) {
      const byte = this.#buffer[this.#advance(1)];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new RangeError("A number has more than 64 bits");
  }

  varint(): number {
    const zigzag = this.unsigned();
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }

  take(length: number): Buffer {
    return this.#buffer.subarray(this.#advance(length), this.#at);
  }

  /** A negative length stands for null. */
  nullable(length: number): Buffer | null {
    return length < 0 ? null : this.take(length);
  }

  string(length: number = this.int16()): string {
    return this.nullable(length)?.toString() ?? "";
  }

  array<T>(item: () => T, length: number = this.int32()): T[] {
    const items: T[] = [];
    while (items.length < length) items.push(item());
    return items;
  }

  compactString(): string {
    return this.string(this.unsigned() - 1);
  }

  /** An array of structures, each of which ends in tagged fields. */
  compactArray<T>(item: () => T): T[] {
    return this.array(() => {
      const value = item();
      this.skipTags();
      return value;
    }, this.unsigned() - 1);
  }

  skipTags(): void {
    this.array(() => [this.unsigned(), this.take(this.unsigned())], this.unsigned());
  }

  #advance(length: number): number {
    if (length < 0 || length > this.remaining) throw new RangeError("A field is cut short");
    return (this.#at += length) - length;
  }
}

/** Writes fields in order. */
export class Encoder {
  #buffer = Buffer.allocUnsafe(256);
  #length = 0;

  int8(value: number): this {
    const at = this.#extend(1);
    this.#buffer.writeInt8(value, at);
    return this;
  }

  int16(value: number): this {
    const at = this.#extend(2);
    this.#buffer.writeInt16BE(value, at);
    return this;
  }

  int32(value: number): this {
    const at = this.#extend(4);
    this.#buffer.writeInt32BE(value | 0, at);
    return this;
  }

  int64(value: number): this {
    return this.int32(Math.floor(value / 2 ** 32)).int32(value);
  }

  unsigned(value: number): this {
    for (; value >= 128; value = Math.floor(value / 128)) this.int8(value % 128 - 128);
    return this.int8(value);
  }

  varint(value: number): this {
    return this.unsigned(value < 0 ? -2 * value - 1 : 2 * value);
  }

  raw(bytes: Uint8Array): this {
    const at = this.#extend(bytes.length);
    this.#buffer.set(bytes, at);
    return this;
  }

  bytes(bytes: Uint8Array): this {
    return this.int32(bytes.length).raw(bytes);
  }

  varintBytes(bytes: Uint8Array | null): this {
    return bytes ? this.varint(bytes.length).raw(bytes) : this.varint(-1);
  }

  string(text: string): this {
    return this.int16(Buffer.byteLength(text)).raw(Buffer.from(text));
  }

  compactString(text: string): this {
    return this.unsigned(Buffer.byteLength(text) + 1).raw(Buffer.from(text));
  }

  array<T>(items: readonly T[], write: (item: T) => void): this {
    this.int32(items.length);
    items.forEach((item) => write(item));
    return this;
  }

  /** Starts again, over what `finish` gave. */
  clear(): this {
    this.#length = 0;
    return this;
  }

  finish(): Buffer {
    return this.#buffer.subarray(0, this.#length);
  }

  #extend(length: number): number {
    if (this.#length + length > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(2 * (this.#length + length));
      this.#buffer.copy(larger, 0, 0, this.#length);
      this.#buffer = larger;
    }
    return (this.#length += length) - length;
  }
}
