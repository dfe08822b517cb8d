import type { BlockLog } from "../state/block-log.ts";

export interface SlotBytes {
  readonly slot: number;
  readonly bytes: Uint8Array;
}

/**
 * Blocks of a log that are in memory: the papers' volatile buffers, which gather a lane's records
 * into one long append, and what a fold has read ahead. Reads look here first.
 */
export class LogBuffer {
  readonly #log: BlockLog;
  readonly #appendSlots: number;
  readonly #blocks = new Map<number, Uint8Array>();
  /** By lane: the slots that are still to be written. */
  readonly #unwritten = new Map<number, Set<number>>();
  readonly #appends = new Set<Promise<void>>();

  constructor(log: BlockLog, appendSlots: number) {
    this.#log = log;
    this.#appendSlots = appendSlots;
  }

  /** Copies blocks in. All lanes share one pool, and this waits only while that is used up. */
  async put(blocks: readonly SlotBytes[]): Promise<void> {
    for (const { slot, bytes } of blocks) {
      const lane = Math.floor(slot / this.#log.laneSlots);
      const slots = this.#unwritten.get(lane) ?? new Set();
      this.#unwritten.set(lane, slots.add(slot));
      this.#blocks.set(slot, new Uint8Array(bytes));
      if (slots.size >= this.#appendSlots) this.#append(lane);
    }
    while (this.#appends.size > this.#log.lanes.length) await Promise.race(this.#appends);
  }

  /** Writes out all that is in memory alone. */
  async drain(): Promise<void> {
    for (const lane of [...this.#unwritten.keys()]) this.#append(lane);
    await Promise.all(this.#appends);
  }

  /** As `BlockLog.read`. */
  async read(wanted: readonly SlotBytes[]): Promise<number[]> {
    const rest: number[] = [];
    wanted.forEach(({ slot, bytes }, at) => {
      const found = this.#blocks.get(slot);
      if (found) bytes.set(found);
      else rest.push(at);
    });
    return (await this.#log.read(rest.map((at) => wanted[at]))).map((at) => rest[at]);
  }

  /** Reads slots in a few long requests. They stay in memory until they are dropped. */
  async readAhead(slots: readonly number[], blockBytes: number): Promise<void> {
    await Promise.all(this.#appends);
    const wanted = slots.filter((slot) => !this.#blocks.has(slot))
      .map((slot) => ({ slot, bytes: new Uint8Array(blockBytes) }));
    const failed = new Set(await this.#log.read(wanted));
    wanted.forEach(({ slot, bytes }, at) => failed.has(at) || this.#blocks.set(slot, bytes));
  }

  /** Forgets slots that are about to be freed. */
  drop(slots: readonly number[]): void {
    for (const slot of slots) {
      this.#blocks.delete(slot);
      this.#unwritten.get(Math.floor(slot / this.#log.laneSlots))?.delete(slot);
    }
  }

  #append(lane: number): void {
    const blocks = [...this.#unwritten.get(lane)!]
      .map((slot) => ({ slot, bytes: this.#blocks.get(slot)! }));
    this.#unwritten.delete(lane);
    const append = this.#log.fillIn(blocks).then(() => {
      for (const { slot, bytes } of blocks) {
        if (this.#blocks.get(slot) === bytes) this.#blocks.delete(slot);
      }
    }, () => {
      // The volume takes no more writes, and says so itself. Reads still find the blocks here.
    }).finally(() => this.#appends.delete(append));
    this.#appends.add(append);
  }
}
