import { assert } from "../../../core/errors.ts";
import { Watchers } from "../../../core/flow/watchers.ts";

interface Waiter {
  readonly count: number;
  resolve(slots: number[]): void;
  reject(error: unknown): void;
}

interface Lane {
  /** The slots that are in use or handed out. */
  used: number;
  /** Where the search for a free slot goes on, counted within the lane. */
  head: number;
  readonly waiters: Waiter[];
}

/**
 * Hands out the free slots of a `BlockLog`: each lane is a ring that skips what is still in use,
 * and starts afresh when it is empty. `isUrgent`, `watch` and `stalled` serve a `Backlog`.
 */
export class LogSpace {
  readonly #lanes: Lane[];
  readonly #laneSlots: number;
  readonly #isStored: (slot: number) => boolean;
  readonly #handedOut = new Set<number>();
  readonly #watchers = new Watchers();
  #used = 0;
  #waiters = 0;

  constructor(
    lanes: number,
    laneSlots: number,
    stored: Iterable<number>,
    isStored: (slot: number) => boolean,
  ) {
    this.#lanes = Array.from({ length: lanes }, () => ({ used: 0, head: 0, waiters: [] }));
    this.#laneSlots = laneSlots;
    this.#isStored = isStored;
    for (const slot of stored) {
      this.#count(slot, 1);
      this.#laneOf(slot).head = (slot + 1) % laneSlots;
    }
  }

  /** The slots of all lanes that are in use or handed out. */
  get used(): number {
    return this.#used;
  }

  /** The same as a share, from 0 to 1. */
  get fill(): number {
    return this.#used / (this.#lanes.length * this.#laneSlots);
  }

  /** Whether anyone waits for room. */
  get isUrgent(): boolean {
    return this.#waiters > 0;
  }

  /** The free slots of a lane. */
  room(lane = 0): number {
    return this.#laneSlots - this.#lanes[lane].used;
  }

  isAwaited(lane = 0): boolean {
    return this.#lanes[lane].waiters.length > 0;
  }

  isFree(slot: number): boolean {
    return !this.#isStored(slot) && !this.#handedOut.has(slot);
  }

  /** The next free slots, or none if there are too few or others wait. Append or put back each. */
  take(count: number, lane = 0): number[] | undefined {
    return count <= this.room(lane) && !this.isAwaited(lane) ? this.#next(count, lane) : undefined;
  }

  /** Like `take`, but waits its turn for room. Hold no lock that freeing slots needs. */
  wait(count: number, lane = 0): Promise<number[]> {
    assert(count <= this.#laneSlots, "an append fits in its lane");
    const slots = this.take(count, lane);
    if (slots) return Promise.resolve(slots);
    return new Promise((resolve, reject) => {
      this.#lanes[lane].waiters.push({ count, resolve, reject });
      this.#waiters++;
      this.#watchers.tell();
    });
  }

  /** Gives back slots that were handed out and not appended. */
  putBack(slots: readonly number[]): void {
    this.settle(slots, slots);
  }

  /** Hears from the log that some slots are stored, and others freed. */
  settle(stored: readonly number[], freed: readonly number[]): void {
    for (const slot of stored) this.#handedOut.delete(slot);
    for (const slot of freed) this.#count(slot, -1);
    if (this.#waiters === 0) return;
    this.#lanes.forEach(({ waiters }, lane) => {
      while (waiters.length > 0 && waiters[0].count <= this.room(lane)) {
        const { count, resolve } = waiters.shift()!;
        this.#waiters--;
        resolve(this.#next(count, lane));
      }
    });
    // What was stored only now may be what a waiter needs to have freed.
    if (this.#waiters > 0) this.#watchers.tell();
  }

  /** Fails all who wait, since no room is coming. */
  stalled(error: unknown): void {
    this.#waiters = 0;
    for (const { waiters } of this.#lanes) for (const it of waiters.splice(0)) it.reject(error);
  }

  /** Calls `listener` when someone has to wait. The result stops that. */
  watch(listener: () => void): () => void {
    return this.#watchers.add(listener);
  }

  #next(count: number, index: number): number[] {
    const lane = this.#lanes[index];
    const slots: number[] = [];
    if (lane.used === 0) lane.head = 0;
    for (; slots.length < count; lane.head = (lane.head + 1) % this.#laneSlots) {
      const slot = index * this.#laneSlots + lane.head;
      if (!this.isFree(slot)) continue;
      this.#handedOut.add(slot);
      this.#count(slot, 1);
      slots.push(slot);
    }
    return slots;
  }

  #count(slot: number, by: number): void {
    this.#laneOf(slot).used += by;
    this.#used += by;
  }

  #laneOf(slot: number): Lane {
    return this.#lanes[Math.floor(slot / this.#laneSlots)];
  }
}
