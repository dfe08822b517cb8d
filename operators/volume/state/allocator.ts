import { assert } from "../../../core/errors.ts";
import { Watchers } from "../../../core/flow/watchers.ts";

interface Lane {
  /** A bit for each slot, set while it is taken. */
  taken: Uint32Array;
  size: number;
  free: number;
  /** No slot before this one is free. */
  lowest: number;
}

interface Waiter {
  readonly attempt: () => boolean;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/**
 * Free slots in lanes, such as the extents of each member or the holes of each group, and those who
 * wait for one. It is not stored: on opening, whoever owns it marks what its tables show in use.
 */
export class Allocator {
  /** The free slots of all lanes. */
  free = 0;
  /** How many slots are kept for the work that makes room, which could never end without any. */
  reserve = 0;
  readonly #lanes: (Lane | undefined)[] = [];
  readonly #watchers = new Watchers();
  #waiters: Waiter[] = [];
  #isWaking = false;

  /** The free slots that users' requests may have. */
  get spare(): number {
    return this.free - this.reserve;
  }

  /** Whether anyone waits for room. */
  get isAwaited(): boolean {
    return this.#waiters.length > 0;
  }

  /** Makes a lane whose slots are all taken. */
  addTaken(lane: number, size: number): void {
    this.drop(lane);
    const taken = new Uint32Array(Math.ceil(size / 32)).fill(0xffffffff);
    if (size % 32 > 0) taken[taken.length - 1] = 2 ** (size % 32) - 1;
    this.#lanes[lane] = { taken, size, free: 0, lowest: size };
  }

  /** Gives a lane more slots, all free. */
  extend(lane: number, size: number): void {
    const it = this.#lanes[lane] ??= { taken: new Uint32Array(0), size: 0, free: 0, lowest: 0 };
    assert(size >= it.size, "a lane never shrinks");
    const taken = new Uint32Array(Math.ceil(size / 32));
    taken.set(it.taken);
    this.#count(it, size - it.size);
    Object.assign(it, { taken, size });
    this.wake();
  }

  /** Forgets a lane with all its slots. */
  drop(lane: number): void {
    this.free -= this.freeIn(lane);
    this.#lanes[lane] = undefined;
  }

  freeIn(lane: number): number {
    return this.#lanes[lane]?.free ?? 0;
  }

  isFree(lane: number, slot: number): boolean {
    const it = this.#lanes[lane];
    return it !== undefined && slot < it.size && (it.taken[slot >>> 5] & 1 << (slot & 31)) === 0;
  }

  /** The first free slot from `from` on, going round at the end. There must be one. */
  peek(lane: number, from = 0): number {
    assert(this.freeIn(lane) > 0, "a slot is sought in a lane that has one");
    const it = this.#lanes[lane]!;
    let slot = Math.max(from, it.lowest);
    while (!this.isFree(lane, slot)) {
      if (slot >= it.size) slot = it.lowest;
      else slot = it.taken[slot >>> 5] === 0xffffffff ? slot - slot % 32 + 32 : slot + 1;
    }
    if (from <= it.lowest) it.lowest = slot;
    return slot;
  }

  /** Takes the slot that `peek` gives. */
  take(lane: number, from = 0): number {
    const slot = this.peek(lane, from);
    this.mark(lane, slot);
    return slot;
  }

  /** Takes a certain slot. */
  mark(lane: number, slot: number): void {
    assert(this.isFree(lane, slot), "a slot is taken once");
    const it = this.#lanes[lane]!;
    it.taken[slot >>> 5] |= 1 << (slot & 31);
    this.#count(it, -1);
  }

  give(lane: number, slot: number): void {
    const it = this.#lanes[lane];
    assert(it && slot < it.size && !this.isFree(lane, slot), "a slot is given back once");
    it.taken[slot >>> 5] &= ~(1 << (slot & 31));
    it.lowest = Math.min(it.lowest, slot);
    this.#count(it, 1);
    this.wake();
  }

  /**
   * Calls `attempt`, which takes what it needs or nothing, until it gives true. Callers are served
   * in order, so the work that makes room must not wait here. Gives nothing if there was no wait.
   */
  whenRoom(attempt: () => boolean): Promise<void> | undefined {
    if (!this.isAwaited && attempt()) return undefined;
    return new Promise((resolve, reject) => {
      this.#waiters.push({ attempt, resolve, reject });
      this.#watchers.tell();
    });
  }

  /** Lets those who wait try again: later, since room is made in the middle of a change. */
  wake(): void {
    if (this.#isWaking || !this.isAwaited) return;
    this.#isWaking = true;
    queueMicrotask(() => {
      this.#isWaking = false;
      while (this.isAwaited) {
        const [{ attempt, resolve, reject }] = this.#waiters;
        try {
          if (!attempt()) return;
          resolve();
        } catch (error) {
          reject(error);
        }
        this.#waiters.shift();
      }
    });
  }

  /** Fails all who wait, when no room can be made. */
  refuse(error: unknown): void {
    const waiters = this.#waiters;
    this.#waiters = [];
    for (const { reject } of waiters) reject(error);
  }

  /** Calls `listener` whenever someone begins to wait. The result stops that. */
  watch(listener: () => void): () => void {
    return this.#watchers.add(listener);
  }

  #count(lane: Lane, change: number): void {
    lane.free += change;
    this.free += change;
  }
}
