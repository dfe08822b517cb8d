import { Allocator } from "../state/allocator.ts";
import type { StripeArray } from "../state/stripe-array.ts";
import type { Place } from "../state/unit-map.ts";

/**
 * The slots of a stripe array whose layout repeats after one stripe for each member. They lie in
 * lanes: a write to any slot of a lane goes to the same two members.
 */
export class Area {
  readonly array: StripeArray;
  readonly firstSlot: number;
  readonly slots: number;
  /** By lane: the member with the data, and the one with its copy or its parity. */
  readonly pairs: readonly (readonly [number, number])[];
  readonly free: Allocator = new Allocator();
  /** Where the next search for a lane starts, so that equal ones take turns. */
  turn = 0;
  readonly #unitBlocks: number;
  /** The slots in a cell. */
  readonly #run: number;
  #next = 0;

  constructor(array: StripeArray, firstSlot: number, unitBlocks: number) {
    const { dataCells, columns } = array.codec.code;
    this.array = array;
    this.firstSlot = firstSlot;
    this.slots = array.stripes * array.stripeBlocks / unitBlocks;
    this.#unitBlocks = unitBlocks;
    this.#run = array.depth / unitBlocks;
    this.pairs = array.members.flatMap((_, index) => {
      const stripe = array.stripeAt(index);
      return dataCells.map((cell) =>
        [stripe.memberOf(cell), stripe.memberOf(columns - 1)] as const
      );
    });
    for (const lane of this.pairs.keys()) this.free.extend(lane, this.laneSlots);
  }

  get laneSlots(): number {
    return this.slots / this.pairs.length;
  }

  has(slot: number): boolean {
    return slot >= this.firstSlot && slot < this.firstSlot + this.slots;
  }

  laneOf(slot: number): number {
    return Math.floor((slot - this.firstSlot) / this.#run) % this.pairs.length;
  }

  /** Takes a lane's first free slot from its slot number `from` on. */
  take(lane: number, from: number): number {
    const [at, run] = [this.free.take(lane, from), this.#run];
    return this.firstSlot + (Math.floor(at / run) * this.pairs.length + lane) * run + at % run;
  }

  /** Takes the slot after the last that this gave, if it is free, so that long writes fill stripes. */
  takeNext(): number | undefined {
    for (let tries = 0; tries < this.#run; tries++) {
      const slot = this.firstSlot + this.#next++ % this.slots;
      if (!this.free.isFree(this.laneOf(slot), this.#indexOf(slot))) continue;
      this.mark(slot);
      return slot;
    }
    return undefined;
  }

  /** Takes a certain slot. */
  mark(slot: number): void {
    this.free.mark(this.laneOf(slot), this.#indexOf(slot));
  }

  give(slot: number): void {
    this.free.give(this.laneOf(slot), this.#indexOf(slot));
  }

  placeOf(slot: number): Place {
    const { array } = this;
    const block = (slot - this.firstSlot) * this.#unitBlocks;
    return {
      stripe: array.stripeAt(Math.floor(block / array.stripeBlocks)),
      cell: array.codec.code.dataCells[Math.floor(block % array.stripeBlocks / array.depth)],
      first: block % array.depth,
    };
  }

  #indexOf(slot: number): number {
    const [at, run] = [slot - this.firstSlot, this.#run];
    return Math.floor(at / run / this.pairs.length) * run + at % run;
  }
}
