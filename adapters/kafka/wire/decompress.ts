/** Kafka's four codecs. Snappy and LZ4 are both runs of literals and copies from behind. */
import { Buffer } from "node:buffer";
import { gunzipSync } from "node:zlib";
import { decompress as unzstd } from "fzstd";
import { Decoder } from "./bytes.ts";

/** Java's producer cuts Snappy into blocks, after a header of 16 bytes that starts with this. */
const SNAPPY_BLOCKS = Buffer.from("\x82SNAPPY\0", "latin1");

class Output {
  #buffer = new Uint8Array(1 << 16);
  #length = 0;

  literal(bytes: Uint8Array): void {
    const at = this.#extend(bytes.length);
    this.#buffer.set(bytes, at);
  }

  /** Byte by byte, because a copy may read what it has just written. */
  copy(distance: number, length: number): void {
    if (distance < 1 || distance > this.#length) throw new RangeError("A copy has no source");
    for (let at = this.#extend(length); at < this.#length; at++) {
      this.#buffer[at] = this.#buffer[at - distance];
    }
  }

  finish(): Uint8Array {
    return this.#buffer.subarray(0, this.#length);
  }

  #extend(length: number): number {
    if (this.#length + length > this.#buffer.length) {
      const larger = new Uint8Array(2 * (this.#length + length));
      larger.set(this.finish());
      this.#buffer = larger;
    }
    return (this.#length += length) - length;
  }
}

/** `codec` is the low three bits of a batch's attributes. */
export function decompress(codec: number, bytes: Buffer): Uint8Array {
  const decode = [(it: Buffer) => it, gunzipSync, unsnappy, unlz4, unzstd][codec];
  if (!decode) throw new RangeError(`Unknown compression codec ${codec}`);
  return decode(bytes);
}

function littleEndian(input: Decoder, bytes: number): number {
  let value = 0;
  for (let at = 0; at < bytes; at++) value += (input.int8() & 255) * 256 ** at;
  return value;
}

function unsnappy(bytes: Buffer): Uint8Array {
  const output = new Output();
  if (!bytes.subarray(0, 8).equals(SNAPPY_BLOCKS)) snappyBlock(new Decoder(bytes), output);
  else {
    const blocks = new Decoder(bytes.subarray(16));
    while (blocks.remaining > 0) snappyBlock(new Decoder(blocks.take(blocks.int32())), output);
  }
  return output.finish();
}

function snappyBlock(input: Decoder, output: Output): void {
  for (input.unsigned(); input.remaining > 0;) {
    const tag = littleEndian(input, 1);
    const [type, rest] = [tag & 3, tag >> 2];
    if (type === 0) {
      output.literal(input.take(1 + (rest < 60 ? rest : littleEndian(input, rest - 59))));
    } else if (type === 1) output.copy((rest >> 3) * 256 + littleEndian(input, 1), 4 + (rest & 7));
    else output.copy(littleEndian(input, type === 2 ? 2 : 4), rest + 1);
  }
}

/** Reads one frame. Its own checksums are skipped: the batch has one. */
function unlz4(bytes: Buffer): Uint8Array {
  const [input, output] = [new Decoder(bytes), new Output()];
  const flags = input.take(7)[4];
  input.take((flags & 8 ? 8 : 0) + (flags & 1 ? 4 : 0));
  for (let size; (size = littleEndian(input, 4)) > 0; input.take(flags & 16 ? 4 : 0)) {
    const block = input.take(size % 2 ** 31);
    if (size >= 2 ** 31) output.literal(block);
    else lz4Block(new Decoder(block), output);
  }
  return output.finish();
}

function lz4Block(input: Decoder, output: Output): void {
  function lengthFrom(nibble: number): number {
    let length = nibble;
    for (let more = nibble === 15 ? 255 : 0; more === 255;) length += more = littleEndian(input, 1);
    return length;
  }
  while (input.remaining > 0) {
    const token = littleEndian(input, 1);
    output.literal(input.take(lengthFrom(token >> 4)));
    if (input.remaining > 0) output.copy(littleEndian(input, 2), 4 + lengthFrom(token & 15));
  }
}
