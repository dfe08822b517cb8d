import type { Random } from "../../seeded-random.ts";
import { SECTOR_BYTES } from "../request.ts";
import { SparseBytes } from "../sparse-bytes.ts";

/** What a power cut does to unflushed writes. `random` drops some, tears some and keeps some. */
export type PowerCut = "random" | "drop" | "keep";

/** Whole sectors as they were just after a write. Without `image` they are zeros. */
interface Version {
  readonly serial: number;
  readonly offset: number;
  readonly bytes: number;
  readonly image?: Uint8Array;
}

/** A huge `zero` tears into this many pieces, not into sectors. */
const MAX_PIECES = 4096;

/** The bytes of a disk with a write cache: what reads see, and what would survive a power cut. */
export class CachedDisk {
  readonly #durable = new SparseBytes();
  #visible = new SparseBytes();
  #unflushed: Version[] = [];
  #serial = 0;

  /** Stands for all the writes so far. */
  get mark(): number {
    return this.#serial;
  }

  read(offset: number, into: readonly Uint8Array[]): void {
    for (const buffer of into) {
      this.#visible.read(offset, buffer);
      offset += buffer.length;
    }
  }

  write(offset: number, from: readonly Uint8Array[]): void {
    let end = offset;
    for (const buffer of from) {
      this.#visible.write(end, buffer);
      end += buffer.length;
    }
    this.#remember(offset, end);
  }

  zero(offset: number, bytes: number): void {
    this.#visible.zero(offset, bytes);
    const [start, end] = [roundUp(offset), roundDown(offset + bytes)];
    if (start >= end) return this.#remember(offset, offset + bytes);
    this.#remember(offset, start);
    this.#unflushed.push({ serial: this.#serial++, offset: start, bytes: end - start });
    this.#remember(end, offset + bytes);
  }

  /** Makes the writes before `mark` durable. */
  flush(mark: number): void {
    for (const version of this.#unflushed) if (version.serial < mark) this.#store(version);
    this.#unflushed = this.#unflushed.filter(({ serial }) => serial >= mark);
  }

  /** The unflushed writes will never be stored, though reads see them until the next power cut. */
  forget(): void {
    this.#unflushed = [];
  }

  /** Since any write may go while a later one stays, this also covers every reordering. */
  cutPower(how: PowerCut, random: Random): void {
    // Some bugs need nearly all writes to stay, and others nearly all to go.
    const eighthsKept = how === "random" ? [1, 4, 7][random(3)] : how === "keep" ? 8 : 0;
    for (const version of this.#unflushed) {
      if (how === "random" && random(4) === 0) this.#tear(version, random);
      else if (random(8) < eighthsKept) this.#store(version);
    }
    this.#unflushed = [];
    this.#visible = this.#durable.clone();
  }

  /** Flips a bit in every version of its byte. */
  flip(offset: number, bit: number): void {
    for (const content of [this.#durable, this.#visible]) {
      content.write(offset, content.copy(offset, 1).map((byte) => byte ^ (1 << bit)));
    }
    for (const { image, offset: start, bytes } of this.#unflushed) {
      if (image && offset >= start && offset < start + bytes) image[offset - start] ^= 1 << bit;
    }
  }

  #remember(start: number, end: number): void {
    if (start === end) return;
    const offset = roundDown(start);
    const image = this.#visible.copy(offset, roundUp(end) - offset);
    this.#unflushed.push({ serial: this.#serial++, offset, bytes: image.length, image });
  }

  #tear(version: Version, random: Random): void {
    const step = version.image ? SECTOR_BYTES : roundUp(version.bytes / MAX_PIECES);
    for (let at = 0; at < version.bytes; at += step) {
      if (random(2)) this.#store(version, at, Math.min(at + step, version.bytes));
    }
  }

  #store({ offset, bytes, image }: Version, start = 0, end = bytes): void {
    if (image) this.#durable.write(offset + start, image.subarray(start, end));
    else this.#durable.zero(offset + start, end - start);
  }
}

const roundDown = (offset: number): number => offset - offset % SECTOR_BYTES;
const roundUp = (offset: number): number => Math.ceil(offset / SECTOR_BYTES) * SECTOR_BYTES;
