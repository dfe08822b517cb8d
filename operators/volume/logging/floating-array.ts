import * as z from "zod";
import { leftSymmetric } from "../../../coding/layouts/left-symmetric.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { disksKind } from "../disks.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import { type Site, siteKind, type Table } from "../site.ts";
import { arrayKind, StripeArray } from "../state/stripe-array.ts";

export const Cylinders = z.strictObject({
  cylinderBlocks: z.int().min(2).max(65536).default(168).describe("A block floats within so many."),
  freeBlocks: z.int().min(1).default(12).describe("How many of those are kept free."),
});

const Options = Cylinders.extend({
  site: uses(siteKind).describe("Gives the space."),
  disks: uses(disksKind).describe("Says which members are present."),
  code: z.string().describe("As wide as the members."),
});

/** A free block that is promised to a cell. */
export interface Berth {
  readonly block: number;
  /** Makes it the cell's place. */
  readonly effect: () => void;
  /** Ends the promise, whether it was kept or not. */
  readonly release: () => void;
}

/** Stripes of one block to a cell, each of which may lie anywhere in its cylinder. */
export class FloatingArray extends StripeArray {
  readonly #size: number;
  /** The blocks in use in a cylinder. */
  readonly #used: number;
  readonly #cylinders: number;
  /** By member, cylinder and block in use: its place there plus 1, or 0 if it has never moved. */
  readonly #places: Table;
  readonly #promised = new Set<number>();

  constructor(options: z.output<typeof Options>, name: string) {
    const { site, cylinderBlocks, freeBlocks } = options;
    const used = cylinderBlocks - freeBlocks;
    if (used < 1) {
      throw new InvalidInput(`freeBlocks must be below ${cylinderBlocks}, got ${freeBlocks}`);
    }
    let cylinders = 0;
    const roomier: Site = Object.assign(Object.create(null), site, {
      codec: (code: string) => site.codec(code),
      add: (region: StripeArray) => site.add(region),
      claim: (name: string, members: number[], blocks: number) =>
        site.claim(name, members, (cylinders = Math.ceil(blocks / used)) * cylinderBlocks),
    });
    const chunkBytes = site.blockBytes;
    super({ ...options, site: roomier, chunkBytes, layout: leftSymmetric() }, name);
    [this.#size, this.#used, this.#cylinders] = [cylinderBlocks, used, cylinders];
    this.#places = site.table(`${name}.places`, site.members * cylinders * used);
  }

  override stripeAt(index: number): PlacedStripe {
    const home = super.stripeAt(index);
    return {
      ...home,
      anchor: this.#cylinderOf(home.anchor),
      blockOf: (cell) =>
        this.#cylinderOf(home.blockOf(cell)) +
        this.#placeOf(this.#entryOf(home.memberOf(cell), home.blockOf(cell))),
    };
  }

  override stripesFrom(block: number): Generator<PlacedStripe> {
    const cylinder = Math.floor(Math.max(0, block - this.start) / this.#size);
    return super.stripesFrom(this.start + cylinder * this.#used);
  }

  /** The free block in a cell's cylinder that costs least, if any costs less than its own. */
  berth(stripe: number, cell: number, costOf: (block: number) => number): Berth | undefined {
    const home = super.stripeAt(stripe);
    const entry = this.#entryOf(home.memberOf(cell), home.blockOf(cell));
    const [first, top] = [entry - entry % this.#used, this.#cylinderOf(home.blockOf(cell))];
    const isTaken = new Uint8Array(this.#size);
    for (let at = 0; at < this.#used; at++) isTaken[this.#placeOf(first + at)] = 1;
    const keyOf = (place: number): number => first / this.#used * this.#size + place;
    let best = { place: -1, cost: costOf(top + this.#placeOf(entry)) };
    for (let place = 0; place < this.#size; place++) {
      if (isTaken[place] || this.#promised.has(keyOf(place))) continue;
      const cost = costOf(top + place);
      if (cost <= best.cost) best = { place, cost };
    }
    const { place } = best;
    if (place < 0) return undefined;
    this.#promised.add(keyOf(place));
    return {
      block: top + place,
      effect: () => this.#places.set(entry, place + 1),
      release: () => this.#promised.delete(keyOf(place)),
    };
  }

  /** The first block of the cylinder of what would be at `block` if there were no free ones. */
  #cylinderOf(block: number): number {
    return this.start + Math.floor((block - this.start) / this.#used) * this.#size;
  }

  #entryOf(member: number, block: number): number {
    return member * this.#cylinders * this.#used + block - this.start;
  }

  #placeOf(entry: number): number {
    return (this.#places.get(entry) || entry % this.#used + 1) - 1;
  }
}

export const floatingKind: Kind<FloatingArray> = kind(arrayKind.name, "berth");

/** Declares stripes whose blocks float within their cylinders. */
export const floatingArray = defineResource({
  name: "floatingArray",
  summary: "Stripes whose blocks may each lie anywhere in their cylinder.",
  kind: floatingKind,
  options: Options,
}, (options, name): FloatingArray => new FloatingArray(options, name));
