import { type Codec, createCodec } from "../../../coding/codec.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { SECTOR_BYTES } from "../request.ts";

/** The shape of a segment. */
export interface IntraDiskOptions {
  /** Data and check sectors together. 128 by default. */
  readonly segmentSectors?: number;
  /** 8 by default. */
  readonly checkSectors?: number;
  /**
   * `interleaved`, the default, mends any run of `checkSectors` bad sectors, by XOR alone.
   * `rs` mends any `checkSectors` of a segment.
   */
  readonly scheme?: "interleaved" | "rs";
  /** 512 by default. Use 4096 on a disk that loses that much at a time. */
  readonly sectorBytes?: number;
}

/**
 * The code of one segment, after Dholakia and others (2008). Its checks lie in the middle, so that
 * one short request covers them and any data. Interleaved, with 8 sectors and 2 checks:
 *
 *     sector   0  1  2      3      4  5  6  7
 *     holds    a  b  a^c^e  b^d^f  c  d  e  f
 */
export class SegmentCode {
  readonly sectorBytes: number;
  readonly bytes: number;
  readonly dataBytes: number;
  readonly checkStart: number;
  readonly checkEnd: number;
  readonly #codec: Codec;
  /** For each codeword, the offsets of its sectors: data first, then checks. */
  readonly #words: number[][];

  constructor(options: IntraDiskOptions) {
    const { segmentSectors = 128, checkSectors = 8, scheme = "interleaved" } = options;
    const { sectorBytes = SECTOR_BYTES } = options;
    const words = scheme === "rs" ? 1 : checkSectors;
    const refuse = (rule: string, got: unknown) => new InvalidInput(`${rule}, got ${got}`);
    if (scheme !== "rs" && scheme !== "interleaved") {
      throw refuse("The scheme must be interleaved or rs", scheme);
    }
    if (!(sectorBytes > 0) || sectorBytes % SECTOR_BYTES !== 0) {
      throw refuse("sectorBytes must be a multiple of 512", sectorBytes);
    }
    if (!Number.isInteger(checkSectors) || checkSectors < 1) {
      throw refuse("checkSectors must be a positive integer", checkSectors);
    }
    if (!(segmentSectors > checkSectors) || segmentSectors % words !== 0) {
      const rule = `segmentSectors must be a multiple of ${words} above ${checkSectors}`;
      throw refuse(rule, segmentSectors);
    }
    const dataSectors = segmentSectors - checkSectors;
    this.#codec = createCodec(
      scheme === "rs" ? `rs:${dataSectors}+${checkSectors}` : `xor:${dataSectors / words}+1`,
    );
    this.sectorBytes = sectorBytes;
    this.bytes = segmentSectors * sectorBytes;
    this.dataBytes = dataSectors * sectorBytes;
    this.checkStart = Math.floor(dataSectors / 2 / words) * words * sectorBytes;
    this.checkEnd = this.checkStart + checkSectors * sectorBytes;
    this.#words = Array.from({ length: words }, () => []);
    for (let index = 0; index < segmentSectors; index++) {
      const at = index * sectorBytes;
      const check = this.checkStart + at - this.dataBytes;
      this.#words[index % words].push(index < dataSectors ? this.placeOf(at) : check);
    }
  }

  /** Where in the segment a byte of its data lies. */
  placeOf(dataOffset: number): number {
    return dataOffset < this.checkStart ? dataOffset : dataOffset + this.checkEnd - this.checkStart;
  }

  /** The data from `start` up to `end`, on either side of the checks. */
  dataIn(segment: Uint8Array, start: number, end: number): Uint8Array[] {
    const middle = Math.min(Math.max(this.checkStart, start), end);
    return [
      segment.subarray(start, middle),
      segment.subarray(this.placeOf(middle), this.placeOf(middle) + end - middle),
    ];
  }

  encode(segment: Uint8Array): void {
    for (const word of this.#words) this.#codec.encode(this.#sectors(segment, word));
  }

  /** Refills the sectors at the `lost` offsets, and gives those that it cannot. */
  mend(segment: Uint8Array, lost: readonly number[]): number[] {
    return this.#words.flatMap((word) => {
      const gone = lost.filter((at) => word.includes(at));
      if (gone.length === 0 || gone.length > this.#codec.code.tolerance) return gone;
      this.#codec.reconstruct(this.#sectors(segment, word), gone.map((at) => word.indexOf(at)));
      return [];
    });
  }

  #sectors(segment: Uint8Array, word: readonly number[]): Uint8Array[] {
    return word.map((at) => segment.subarray(at, at + this.sectorBytes));
  }
}
