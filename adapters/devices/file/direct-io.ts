import { Queue } from "../../../core/flow/queue.ts";
import { lengthOf } from "../../../core/ports/device.ts";
import { KiB } from "../../../core/units.ts";
import { RangeTurns } from "../range-turns.ts";
import { gather, scatter, slice } from "../request.ts";
import { type Direction, transferInPool } from "./transfer.ts";

const BUFFERS = 16;
const BUFFER_BYTES = 1024 * KiB;
const WASM_PAGE_BYTES = 64 * KiB;

/** Requests of any alignment on an `O_DIRECT` descriptor, which takes only aligned blocks. */
export class DirectIo {
  readonly #fd: number;
  readonly #blockBytes: number;
  readonly #idle: Uint8Array[];
  readonly #waiting = new Queue<(buffer: Uint8Array) => void>();
  readonly #turns = new RangeTurns();

  constructor(fd: number, blockBytes: number) {
    this.#fd = fd;
    this.#blockBytes = blockBytes;
    // The only memory that JavaScript can get on a page boundary.
    const pages = BUFFERS * BUFFER_BYTES / WASM_PAGE_BYTES;
    const { buffer } = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const bufferAt = (index: number) => new Uint8Array(buffer, index * BUFFER_BYTES, BUFFER_BYTES);
    this.#idle = Array.from({ length: BUFFERS }, (_, index) => bufferAt(index));
  }

  transfer(direction: Direction, parts: readonly Uint8Array[], offset: number): Promise<void> {
    const work = () => this.#bounce(direction, parts, offset);
    return direction === "read" ? work() : this.alone(offset, lengthOf(parts), work);
  }

  /** Keeps other writes off these blocks: one that fills part of a block rewrites all of it. */
  alone(offset: number, bytes: number, work: () => Promise<void>): Promise<void> {
    return this.#turns.run(this.#roundDown(offset), this.#roundUp(offset + bytes), work);
  }

  async #bounce(direction: Direction, parts: readonly Uint8Array[], offset: number): Promise<void> {
    const end = offset + lengthOf(parts);
    const buffer = this.#idle.pop() ?? await new Promise<Uint8Array>((r) => this.#waiting.push(r));
    try {
      for (let from = offset, to; from < end; from = to) {
        const start = this.#roundDown(from);
        to = Math.min(end, start + BUFFER_BYTES);
        const blocks = buffer.subarray(0, this.#roundUp(to) - start);
        const views = slice(parts, from - offset, to - offset);
        if (direction === "write") {
          await this.#readEdges(blocks, start, from, to);
          gather(views, blocks, from - start);
        }
        await transferInPool(direction, this.#fd, [blocks], start);
        if (direction === "read") scatter(blocks, views, from - start);
      }
    } finally {
      const next = this.#waiting.shift();
      if (next) next(buffer);
      else this.#idle.push(buffer);
    }
  }

  async #readEdges(blocks: Uint8Array, start: number, from: number, to: number): Promise<void> {
    const edges = [from, to].filter((at) => at % this.#blockBytes !== 0);
    for (const at of new Set(edges.map((edge) => this.#roundDown(edge)))) {
      const block = blocks.subarray(at - start, at - start + this.#blockBytes);
      await transferInPool("read", this.#fd, [block], at);
    }
  }

  #roundDown(offset: number): number {
    return offset - offset % this.#blockBytes;
  }

  #roundUp(offset: number): number {
    return this.#roundDown(offset + this.#blockBytes - 1);
  }
}
