import { KiB, MiB } from "../../core/units.ts";

/** The least that S3 takes for any part but the last. */
const PART_BYTES = 5 * MiB;
const BLOCK_BYTES = 64 * KiB;

/** Shared by all buckets. Left to the collector, used parts would double the memory held. */
const idleBlocks: Uint8Array[] = [];
const MAX_IDLE_BLOCKS = 80 * MiB / BLOCK_BYTES;

/** Gathers one part of an upload in small blocks, so that a small object holds little. */
export class PartBuffer {
  readonly #blocks: Uint8Array[] = [];
  #bytes = 0;

  get bytes(): number {
    return this.#bytes;
  }

  /** Copies as much as fits, and gives the rest. */
  fill(source: Uint8Array): Uint8Array {
    while (source.length > 0 && this.#bytes < PART_BYTES) {
      const at = this.#bytes % BLOCK_BYTES;
      if (at === 0) this.#blocks.push(idleBlocks.pop() ?? new Uint8Array(BLOCK_BYTES));
      const piece = source.subarray(0, BLOCK_BYTES - at);
      this.#blocks.at(-1)!.set(piece, at);
      this.#bytes += piece.length;
      source = source.subarray(piece.length);
    }
    return source;
  }

  /** The bytes so far, valid until {@link clear}. */
  content(): Uint8Array[] {
    return this.#blocks.map((block, at) => block.subarray(0, this.#bytes - at * BLOCK_BYTES));
  }

  clear(): void {
    idleBlocks.push(...this.#blocks.splice(0).slice(0, MAX_IDLE_BLOCKS - idleBlocks.length));
    this.#bytes = 0;
  }
}
