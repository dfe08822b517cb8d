import { Buffer } from "node:buffer";
import type { Random } from "../../adapters/seeded-random.ts";
import type { Device } from "../../core/ports/device.ts";
import { noise, upTo } from "../support/sweep.ts";

const BLOCK_BYTES = 4096;
const LANES = 4;

/** What a disk may hold: for each block, its last flushed content and all that was sent since. */
export class DiskModel {
  readonly #blocks: Uint8Array[][];
  readonly #random: Random;
  flushes = 0;

  constructor(bytes: number, random: Random) {
    this.#blocks = upTo(bytes / BLOCK_BYTES).map(() => [new Uint8Array(BLOCK_BYTES)]);
    this.#random = random;
  }

  /** Writes, trims and flushes in several lanes at once, until each fails. Gives their errors. */
  work(disk: Device, rounds = Infinity): Promise<unknown[]> {
    return Promise.all(upTo(LANES).map((lane) => this.#lane(disk, lane, rounds).catch((it) => it)));
  }

  /** Throws unless each block is one that it may be. With `isSettled`, it must stay that one. */
  check(bytes: Uint8Array, { isSettled = true } = {}): void {
    this.#blocks.forEach((allowed, block) => {
      const found = bytes.subarray(block * BLOCK_BYTES, (block + 1) * BLOCK_BYTES);
      const match = allowed.find((it) => Buffer.compare(it, found) === 0);
      if (!match) throw new Error(`Block ${block} is none of its ${allowed.length} versions`);
      if (isSettled) this.#blocks[block] = [match];
    });
  }

  /** Each lane has a part of the disk, so that the order of a block's writes is known. */
  async #lane(disk: Device, lane: number, rounds: number): Promise<void> {
    const random = this.#random;
    const size = this.#blocks.length / LANES;
    for (let round = 0; round < rounds; round++) {
      const touched: number[] = [];
      for (let writes = 1 + random(6); writes > 0; writes--) {
        const count = 1 + random([1, 8, 100][random(3)]);
        const first = lane * size + random(size - count + 1);
        const isTrim = random(12) === 0;
        const length = count * BLOCK_BYTES;
        const bytes = isTrim ? new Uint8Array(length) : noise(length, random(2 ** 32));
        for (const at of upTo(count)) {
          this.#blocks[first + at].push(bytes.subarray(at * BLOCK_BYTES, (at + 1) * BLOCK_BYTES));
          touched.push(first + at);
        }
        const offset = first * BLOCK_BYTES;
        await (isTrim ? disk.zero(offset, length) : disk.write(offset, [bytes]));
      }
      await disk.flush();
      for (const block of touched) this.#blocks[block] = this.#blocks[block].slice(-1);
      this.flushes++;
    }
  }
}

export async function contentOf(disk: Device): Promise<Uint8Array> {
  const bytes = new Uint8Array(disk.bytes);
  await disk.read(0, [bytes]);
  return bytes;
}
