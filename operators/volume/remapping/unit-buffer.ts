import { shifted } from "../../../coding/layouts/banded.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { KiB } from "../../../core/units.ts";
import type { Disks } from "../disks.ts";
import type { Candidate } from "../../reclaim.ts";
import type { Site } from "../site.ts";
import { Allocator } from "../state/allocator.ts";
import { StripeArray } from "../state/stripe-array.ts";
import type { Place } from "../state/unit-map.ts";

/** A buffer's slots are numbered from here, above those of any pool. */
export const FIRST_BUFFER_SLOT = 2 ** 32 - 2 ** 24;
/** A round looks at every unit in the buffer, which is all in memory. */
const MAX_UNITS = 16_384;
/** With most slots free, writes that follow each other adjoin, and one request stores them all. */
const SLOTS_PER_UNIT = 4;

/** A unit in the buffer. Its times count the buffer's writes. */
export interface Buffered extends Candidate {
  readonly unit: number;
  readonly enteredAt: number;
  writtenAt: number;
  /** Missing for what was there before the volume was opened. */
  content?: Uint8Array;
  isUnreadable?: boolean;
}

export interface BufferOptions {
  readonly site: Site;
  readonly disks: Disks;
  readonly members?: readonly number[];
  readonly copies: number;
  /** How many units it holds. */
  readonly capacity: number;
  readonly unitBytes: number;
}

/** The papers' non-volatile memory: a ring of mirrored slots, with their content in memory too. */
export class UnitBuffer {
  readonly capacity: number;
  readonly slots: number;
  readonly array: StripeArray;
  /** Its slots, counted from 0, in one lane. */
  readonly room: Allocator = new Allocator();
  /** By unit, in order of entry. */
  readonly entries: Map<number, Buffered> = new Map();
  /** Slots that hold no unit, and are free once they have been discarded. */
  readonly vacated: number[] = [];
  /** The writes so far. */
  clock = 0;
  readonly #unitBytes: number;
  readonly #unitBlocks: number;
  /** The units that are being written, and whether each is new here. */
  readonly #pinned = new Map<number, boolean>();
  #entering = 0;
  #onUnpinned: (() => void) | undefined;
  #next = 0;

  constructor({ site, disks, members, copies, capacity, unitBytes }: BufferOptions, name: string) {
    if (capacity > MAX_UNITS) {
      throw new InvalidInput(
        `A buffer holds up to ${MAX_UNITS} units of ${unitBytes} bytes, got ${capacity}`,
      );
    }
    this.capacity = capacity;
    const slots = this.slots = SLOTS_PER_UNIT * capacity;
    this.#unitBytes = unitBytes;
    this.#unitBlocks = unitBytes / site.blockBytes;
    const cellUnits = Math.ceil(Math.min(64 * KiB / unitBytes, slots / 16));
    this.array = new StripeArray({
      site,
      disks,
      members: members && [...members],
      code: copies > 1 ? `mirror:${copies}` : "none:1",
      layout: shifted(),
      chunkBytes: cellUnits * unitBytes,
      bytes: slots * unitBytes,
    }, name);
    this.room.extend(0, slots);
  }

  /** How many more units it could take. */
  get vacancies(): number {
    return this.capacity - this.entries.size - this.#entering;
  }

  /** Whether so many slots are vacated that the free ones could run out. */
  get isCluttered(): boolean {
    return this.vacated.length >= this.capacity;
  }

  get isBeingWritten(): boolean {
    return this.#pinned.size > 0;
  }

  placeOf(slot: number): Place {
    const block = (slot - FIRST_BUFFER_SLOT) * this.#unitBlocks;
    const { depth } = this.array;
    return {
      stripe: this.array.stripeAt(Math.floor(block / depth)),
      cell: 0,
      first: block % depth,
    };
  }

  /** Gives a write the next free slot, and counts its unit as being written until `unpin`. */
  take(unit: number): number {
    const isNew = !this.entries.has(unit);
    this.#pinned.set(unit, isNew);
    if (isNew) this.#entering++;
    const slot = this.room.take(0, this.#next);
    this.#next = slot + 1;
    return FIRST_BUFFER_SLOT + slot;
  }

  /** Notes a unit's new content, or with none that it was found here on opening. */
  put(unit: number, bytes?: Uint8Array): void {
    const [now, size] = [++this.clock, this.#unitBytes];
    let entry = this.entries.get(unit);
    if (!entry) {
      entry = { unit, enteredAt: now, writtenAt: now, bytes: size, liveBytes: size };
      this.entries.set(unit, entry);
    }
    entry.writtenAt = now;
    entry.isUnreadable = false;
    if (bytes) (entry.content ??= new Uint8Array(size)).set(bytes);
  }

  unpin(unit: number): void {
    if (this.#pinned.get(unit)) this.#entering--;
    this.#pinned.delete(unit);
    this.#onUnpinned?.();
    this.room.wake();
  }

  remove(unit: number): void {
    if (this.entries.delete(unit)) this.room.wake();
  }

  isPinned(unit: number): boolean {
    return this.#pinned.has(unit);
  }

  /** Resolves when one of the writes that are under way has ended, or at once if there is none. */
  afterWrite(): Promise<void> | undefined {
    if (this.isBeingWritten) return new Promise((resolve) => this.#onUnpinned = resolve);
  }
}
