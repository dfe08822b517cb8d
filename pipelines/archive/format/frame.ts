/**
 * The envelope of all metadata: numbered pages, each with a checksum bound to the object's name.
 *
 * A good page from any copy will do, so rot scattered over every member is repairable, as it is
 * for data. A small object repeats its pages, or one bad byte in each copy could ruin it.
 */
import { selectKernel } from "../../../coding/kernels/select.ts";

const PAGE_BYTES = 512;
const HEADER_BYTES = 12;
const BODY_BYTES = PAGE_BYTES - HEADER_BYTES;
const MAX_REPEATED_PAGES = 64;

/** The CRC-32C of a text's UTF-8, which ties a checksum to a place. */
export function seedOf(place: string): number {
  return selectKernel().checksum(new TextEncoder().encode(place));
}

/** The stored form of `payload`. The same payload and place always give the same bytes. */
export function frame(payload: Uint8Array, place: string): Uint8Array {
  const seed = seedOf(place);
  const pages = pagesFor(payload.length);
  const framed = new Uint8Array(pages * PAGE_BYTES * (pages <= MAX_REPEATED_PAGES ? 2 : 1));
  const view = new DataView(framed.buffer);
  for (let index = 0, at = 0; index < pages; index++, at += PAGE_BYTES) {
    view.setUint32(at + 4, index, true);
    view.setUint32(at + 8, payload.length, true);
    framed.set(payload.subarray(index * BODY_BYTES, (index + 1) * BODY_BYTES), at + HEADER_BYTES);
    view.setUint32(at, checksumOfPage(framed, at, seed), true);
  }
  return framed.copyWithin(pages * PAGE_BYTES, 0);
}

/** Gathers the good pages of an object from as many damaged copies as it takes. */
export class Unframer {
  readonly #seed: number;
  readonly #bodies = new Map<number, Uint8Array>();
  #length: number | undefined;

  constructor(place: string) {
    this.#seed = seedOf(place);
  }

  /** Whether any page belonged to this place. */
  get hasPages(): boolean {
    return this.#bodies.size > 0;
  }

  /** Takes in a copy. Gives the payload once every page has been seen. */
  add(copy: Uint8Array): Uint8Array | undefined {
    const view = new DataView(copy.buffer, copy.byteOffset, copy.length);
    for (let at = 0; at + PAGE_BYTES <= copy.length; at += PAGE_BYTES) {
      if (view.getUint32(at, true) !== checksumOfPage(copy, at, this.#seed)) continue;
      const [index, length] = [view.getUint32(at + 4, true), view.getUint32(at + 8, true)];
      if (length !== (this.#length ??= length) || index >= pagesFor(length)) continue;
      const bodyBytes = Math.min(BODY_BYTES, length - index * BODY_BYTES);
      this.#bodies.set(index, copy.subarray(at + HEADER_BYTES, at + HEADER_BYTES + bodyBytes));
    }
    if (this.#length === undefined || this.#bodies.size < pagesFor(this.#length)) return undefined;
    const payload = new Uint8Array(this.#length);
    for (const [index, body] of this.#bodies) payload.set(body, index * BODY_BYTES);
    return payload;
  }
}

function pagesFor(payloadBytes: number): number {
  return Math.max(1, Math.ceil(payloadBytes / BODY_BYTES));
}

function checksumOfPage(framed: Uint8Array, at: number, seed: number): number {
  return selectKernel().checksum(framed.subarray(at + 4, at + PAGE_BYTES), seed);
}
