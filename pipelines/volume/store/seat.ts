import type { Device } from "../../../core/ports/device.ts";
import type { Standing } from "../format/marker.ts";

const CHUNK_BITS = 1 << 15;

/** One position of a volume, with the device that fills it now. */
export class Seat {
  device: Device | undefined;
  /** Missing while the member is sound. */
  standing: Standing | undefined;
  /** The marker slot that must not be overwritten next. */
  slot: number;
  /** The requests that the device is working on. */
  queue = 0;
  /** Why it was dropped, if that happened while the volume was open. */
  problem: string | undefined;
  /** For a blank member: a bit for each block that it has been given since the volume opened. */
  readonly #given = new Map<number, Uint8Array>();

  constructor(device: Device | undefined, standing: Standing | undefined, slot = 0) {
    this.device = device;
    this.standing = standing;
    this.slot = slot;
  }

  /** Whether the member is absent, or is a replacement that has not got this block yet. */
  lacks(block: number): boolean {
    if (!this.standing) return false;
    if (!this.device) return true;
    if (this.standing.state === "stale" || block < this.standing.rebuilt) return false;
    const bit = block % CHUNK_BITS;
    const byte = this.#given.get(Math.floor(block / CHUNK_BITS))?.[bit >> 3] ?? 0;
    return (byte & 1 << (bit & 7)) === 0;
  }

  noteWritten(first: number, blocks: number): void {
    if (this.standing?.state !== "blank") return;
    for (let block = first; block < first + blocks; block++) {
      const [key, bit] = [Math.floor(block / CHUNK_BITS), block % CHUNK_BITS];
      let chunk = this.#given.get(key);
      if (!chunk) this.#given.set(key, chunk = new Uint8Array(CHUNK_BITS / 8));
      chunk[bit >> 3] |= 1 << (bit & 7);
    }
  }

  noteSound(): void {
    this.standing = undefined;
    this.#given.clear();
  }
}
