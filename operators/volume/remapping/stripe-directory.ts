import type { Codec } from "../../../coding/codec.ts";
import type { Span } from "../disks.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import { MAX_REGIONS, type Region, type Site, type Table } from "../site.ts";
import type { Place, UnitMap } from "../state/unit-map.ts";

/**
 * Stripes of one unit on each member, with one parity. Each has its own parity member, and each of
 * its cells its own row. The slot of stripe s on member m is s * members + m.
 */
export class StripeDirectory implements Region {
  readonly members: readonly number[];
  readonly start: number;
  readonly stripes: number;
  readonly stripeBlocks: number;
  readonly columnBlocks: number;
  readonly tolerance = 1;
  readonly isMain = true;
  readonly listsUsedOnly = true;
  readonly #map: UnitMap;
  readonly #codec: Codec;
  /** By stripe: its parity member plus 1, or 0 while it is free. */
  readonly #parities: Table;
  /** By slot: its row XOR its stripe, so that 0 is the plain layout. */
  readonly #rows: Table;
  readonly #region: number;

  constructor(site: Site, name: string, map: UnitMap, stripes: number) {
    const width = site.members;
    this.#map = map;
    this.members = [...Array(width).keys()];
    this.stripes = stripes;
    this.columnBlocks = map.unitBlocks;
    this.stripeBlocks = (width - 1) * map.unitBlocks;
    this.#codec = site.codec(`xor:${width - 1}+1`);
    this.start = site.claim(name, this.members, stripes * map.unitBlocks);
    this.#parities = site.table(`${name}.parities`, stripes);
    this.#rows = site.table(`${name}.rows`, stripes * width);
    this.#region = site.add(this);
  }

  /** A stripe's parity member, or -1 while it is free. */
  parityOf(stripe: number): number {
    return this.#parities.get(stripe) - 1;
  }

  setParity(stripe: number, member: number): void {
    this.#parities.set(stripe, member + 1);
  }

  /** The stripes that are not free, in rising order. */
  *used(): Generator<number> {
    for (let stripe = 0; (stripe = this.#parities.nextSet(stripe)) >= 0; stripe++) yield stripe;
  }

  slotOf(stripe: number, member: number): number {
    return stripe * this.members.length + member;
  }

  stripeOf(slot: number): number {
    return Math.floor(slot / this.members.length);
  }

  memberOf(slot: number): number {
    return slot % this.members.length;
  }

  spanOf(stripe: number, member: number): Span {
    const blocks = this.columnBlocks;
    return { member, block: this.start + this.#rowOf(stripe, member) * blocks, blocks };
  }

  /** Gives each of two stripes the other's row on a member. */
  swap(member: number, a: number, b: number): void {
    const [rowOfA, rowOfB] = [this.#rowOf(a, member), this.#rowOf(b, member)];
    this.#rows.set(this.slotOf(a, member), rowOfB ^ a);
    this.#rows.set(this.slotOf(b, member), rowOfA ^ b);
  }

  placeOf(slot: number): Place {
    const [index, width] = [this.stripeOf(slot), this.members.length];
    const cell = (this.memberOf(slot) + width - 1 - this.parityOf(index)) % width;
    return { stripe: this.stripeAt(index), cell, first: 0 };
  }

  /** Its data cells begin on the member after its parity. */
  stripeAt(index: number, anchor: number = this.start): PlacedStripe {
    const parity = this.parityOf(index);
    const memberOf = (cell: number): number => (parity + 1 + cell) % this.members.length;
    return {
      codec: this.#codec,
      index,
      key: index * MAX_REGIONS + this.#region,
      depth: this.columnBlocks,
      anchor,
      memberOf,
      blockOf: (cell) => this.spanOf(index, memberOf(cell)).block,
      addressOf: (cell, at) => this.#map.addressOf(this.slotOf(index, memberOf(cell)), at),
      isGone: () => this.parityOf(index) !== parity,
    };
  }

  /** A stripe's anchor is the lowest row of any from it on. Rows stay put during a rebuild. */
  *stripesFrom(block: number): Generator<PlacedStripe> {
    const lowered: [stripe: number, row: number][] = [];
    for (let slot = 0; (slot = this.#rows.nextSet(slot)) >= 0; slot++) {
      const stripe = this.stripeOf(slot);
      const row = this.#rowOf(stripe, this.memberOf(slot));
      if (row >= stripe) continue;
      while (lowered.length > 0 && lowered.at(-1)![1] >= row) lowered.pop();
      lowered.push([stripe, row]);
    }
    let next = 0;
    for (const stripe of this.used()) {
      while (next < lowered.length && lowered[next][0] < stripe) next++;
      const row = Math.min(stripe, lowered[next]?.[1] ?? stripe);
      const anchor = this.start + row * this.columnBlocks;
      if (anchor >= block) yield this.stripeAt(stripe, anchor);
    }
  }

  survives(lost: readonly number[]): boolean {
    return lost.length <= this.tolerance;
  }

  #rowOf(stripe: number, member: number): number {
    return this.#rows.get(this.slotOf(stripe, member)) ^ stripe;
  }
}
