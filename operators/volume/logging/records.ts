import type { Disks } from "../disks.ts";
import type { BlockLog } from "../state/block-log.ts";
import { LogBuffer } from "./log-buffer.ts";
import { type LogRecord, RECORD_KINDS, RowIndex } from "./row-index.ts";

/** A record that is still to be logged. */
export interface Draft extends Omit<LogRecord, "slot"> {
  readonly row: number;
  readonly bytes: Uint8Array;
}

/** How a log is divided. */
export interface RecordsShape {
  /** The blocks in a cell, and the cells in a stripe. */
  readonly depth: number;
  readonly cells: number;
  /** Region `r` has the lanes from `r * sublogs` on. */
  readonly sublogs: number;
  /** A region appends this many slots to one sublog before it turns to the next. */
  readonly appendSlots: number;
  /** Whether an append waits in memory until it has that many. */
  readonly isBuffered: boolean;
}

/** The tag of a slot that no row needs. Any other is the stripe, then position, cell and kind. */
const DEAD = [0, 0];
const KINDS = RECORD_KINDS.length;
/** Any journal takes this many blocks of one member. */
const TRANSACTION_SLOTS = 64;

/**
 * The records in a block log. A record is stored dead, and comes alive by its tag, in the
 * transaction that overwrites its block. It dies in the one that makes its row's parity right. So a
 * crash never leaves a record that counts too early, or twice.
 */
export class Records {
  readonly log: BlockLog;
  readonly index: RowIndex;
  readonly buffer: LogBuffer;
  readonly #disks: Disks;
  readonly #shape: RecordsShape;
  /** By region: the dead slots, and how many slots it has appended since it was empty. */
  readonly #dead: Set<number>[];
  readonly #appended: number[];

  /** With `isTrusted` false, all that the log holds is given up. */
  constructor(log: BlockLog, disks: Disks, index: RowIndex, shape: RecordsShape, isTrusted = true) {
    const { depth, cells, sublogs, appendSlots } = this.#shape = shape;
    this.log = log;
    this.index = index;
    this.buffer = new LogBuffer(log, appendSlots);
    this.#disks = disks;
    this.#dead = Array.from({ length: log.lanes.length / sublogs }, () => new Set());
    this.#appended = this.#dead.map((_, region) => this.regionSlots - this.room(region));
    for (const slot of log.slots()) {
      const word = log.tagOf(slot, 1) - 1;
      if (word < 0 || !isTrusted) {
        this.kill(slot);
        continue;
      }
      const place = Math.floor(word / KINDS);
      const row = log.tagOf(slot) * depth + Math.floor(place / cells);
      index.add(row, { slot, cell: place % cells, kind: RECORD_KINDS[word % KINDS] });
    }
  }

  get regions(): number {
    return this.#dead.length;
  }

  get regionSlots(): number {
    return this.#shape.sublogs * this.log.laneSlots;
  }

  room(region: number): number {
    const { sublogs } = this.#shape;
    let room = 0;
    for (let at = 0; at < sublogs; at++) room += this.log.space.room(region * sublogs + at);
    return room;
  }

  hasDead(region: number): boolean {
    return this.#dead[region].size > 0;
  }

  /** The next slot of a region that has room. */
  take(region: number): number {
    const { sublogs, appendSlots } = this.#shape;
    for (let turn = Math.floor(this.#appended[region]++ / appendSlots);; turn++) {
      const slots = this.log.space.take(1, region * sublogs + turn % sublogs);
      if (slots) return slots[0];
    }
  }

  /** Stores dead records in slots from `take`. Each must then be given to `revive` or `kill`. */
  async store(blocks: readonly { slot: number; bytes: Uint8Array }[]): Promise<void> {
    if (this.#shape.isBuffered) {
      await this.log.apply({ append: blocks.map(({ slot }) => ({ slot, tag: DEAD })) });
      return this.buffer.put(blocks);
    }
    const step = this.#disks.isPaper ? Infinity : TRANSACTION_SLOTS;
    const parts: Promise<void>[] = [];
    for (let at = 0; at < blocks.length; at += step) {
      const append = blocks.slice(at, at + step).map((it) => ({ ...it, tag: DEAD }));
      parts.push(this.log.apply({ append }));
    }
    await Promise.allSettled(parts);
    await Promise.all(parts);
  }

  revive(slot: number, { row, cell, kind }: Draft): void {
    const { depth, cells } = this.#shape;
    const word = (row % depth * cells + cell) * KINDS + RECORD_KINDS.indexOf(kind);
    this.log.retag(slot, [Math.floor(row / depth), word + 1]);
    const superseded = this.index.add(row, { slot, cell, kind });
    if (superseded) this.kill(superseded.slot);
  }

  kill(slot: number): void {
    if (!this.log.has(slot)) return;
    if (!this.#disks.isReadOnly) this.log.retag(slot, DEAD);
    this.#dead[Math.floor(slot / this.regionSlots)].add(slot);
  }

  /** Gives back up to `most` of a region's dead slots. */
  async freeDead(region: number, most: number): Promise<void> {
    const free: number[] = [];
    for (const slot of this.#dead[region]) if (free.push(slot) >= most) break;
    if (free.length === 0) return;
    this.buffer.drop(free);
    await this.log.apply({ free }, {
      effect: () => free.forEach((slot) => this.#dead[region].delete(slot)),
    });
    if (this.room(region) === this.regionSlots) this.#appended[region] = 0;
  }
}
