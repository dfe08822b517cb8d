import { assert, InvalidInput } from "../../../core/errors.ts";
import { Locks } from "../../../core/flow/locks.ts";
import { type Kind, kind } from "../../../core/graph/resource.ts";
import { type Band, bandsOf, type Piece } from "../band.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import type { Site, Table } from "../site.ts";
import type { UnitWrite } from "../unit-writes.ts";

const PAGE_SLOTS = 1024;
const MAX_NUMBER = 2 ** 32 - 2;

/** Where a slot lies: in one cell, from the cell's block number `first` on. */
export interface Place {
  readonly stripe: PlacedStripe;
  readonly cell: number;
  readonly first: number;
}

/** Blocks of a slot, from its block number `skip` on. */
export interface SlotBytes {
  readonly slot: number;
  readonly skip: number;
  readonly bytes: Uint8Array;
}

/**
 * Which slot holds each unit of a volume, and back. A design extends it, and says what its slots are.
 *
 * Only the way from units to slots is stored, one word a unit, so opening reads no data. Neither way
 * takes memory for stretches that are not in use, and neither depends on the number of members.
 */
export abstract class UnitMap {
  readonly unitBlocks: number;
  readonly unitBytes: number;
  readonly units: number;
  /** How many units have a slot. */
  mapped = 0;
  /** What `holdUnits` locks. */
  readonly locks: Locks = new Locks();
  readonly #site: Site;
  /** By unit: its slot plus 1. */
  readonly #slots: Table;
  /** By slot, in pages: its unit plus 1. */
  readonly #units = new Map<number, Uint32Array>();
  readonly #moves = new Map<number, UnitWrite>();

  constructor(site: Site, name: string, unitBytes: number) {
    const { blockBytes, blocks } = this.#site = site;
    if (unitBytes % blockBytes !== 0) {
      throw new InvalidInput(`unitBytes must be a multiple of ${blockBytes}, got ${unitBytes}`);
    }
    this.unitBytes = unitBytes;
    this.unitBlocks = unitBytes / blockBytes;
    this.units = Math.ceil(blocks / this.unitBlocks);
    if (this.units > MAX_NUMBER / 2) {
      throw new InvalidInput(`A map has up to 2^31 units, got ${this.units} of ${unitBytes} bytes`);
    }
    this.#slots = site.table(`${name}.map`, this.units);
    for (const [unit, slot] of this.entries()) {
      assert(this.unitAt(slot) === undefined, "a slot holds one unit");
      this.#own(slot, unit);
    }
  }

  abstract placeOf(slot: number): Place;

  /** Hears, within the transaction, that a unit was stored in a slot: perhaps the one that it had. */
  protected abstract filled(slot: number, unit: number): void;

  /**
   * Hears that a slot holds no unit. `wasMapped` is false for one that was allocated to a write that
   * failed or to a move that was overtaken, whose bytes may be there all the same.
   */
  protected abstract vacated(slot: number, wasMapped: boolean): void;

  slotOf(unit: number): number | undefined {
    const word = this.#slots.get(unit);
    return word === 0 ? undefined : word - 1;
  }

  /** Whether overwriting its slot is all that it takes to change a unit. */
  isOnlyInSlot(unit: number): boolean {
    return this.slotOf(unit) !== undefined;
  }

  unitAt(slot: number): number | undefined {
    const word = this.#units.get(Math.floor(slot / PAGE_SLOTS))?.[slot % PAGE_SLOTS];
    return word ? word - 1 : undefined;
  }

  /** The units in a stretch of slots, in the order of those. */
  unitsIn({ firstSlot, slots }: { readonly firstSlot: number; readonly slots: number }): number[] {
    const units: number[] = [];
    for (let slot = firstSlot; slot < firstSlot + slots; slot++) {
      const unit = this.unitAt(slot);
      if (unit !== undefined) units.push(unit);
    }
    return units;
  }

  /** The volume's block that is block number `at` of a slot. */
  addressOf(slot: number, at: number): number | undefined {
    const unit = this.unitAt(slot);
    if (unit === undefined) return undefined;
    const block = unit * this.unitBlocks + at;
    return block < this.#site.blocks ? block : undefined;
  }

  /** The mapped units, in rising order. */
  *entries(): Generator<[unit: number, slot: number]> {
    for (let unit = 0; (unit = this.#slots.nextSet(unit)) >= 0; unit++) {
      yield [unit, this.#slots.get(unit) - 1];
    }
  }

  /** Maps a unit to a slot, or to none. Call it in the transaction that fills the slot. */
  assign(unit: number, slot: number | undefined): void {
    const from = this.slotOf(unit);
    this.overtake(unit);
    if (slot !== from) {
      const isFree = slot === undefined || (slot <= MAX_NUMBER && this.unitAt(slot) === undefined);
      assert(isFree, "a slot holds one unit");
      this.#slots.set(unit, slot === undefined ? 0 : slot + 1);
      if (from !== undefined) this.#own(from, undefined);
      if (slot !== undefined) this.#own(slot, unit);
    }
    if (slot !== undefined) this.filled(slot, unit);
    if (from !== undefined && from !== slot) this.vacated(from, true);
  }

  /** Maps a write, in the transaction that stores it. */
  stored({ unit, to }: UnitWrite): void {
    this.assign(unit, to);
  }

  /** Gives back the slot of a write that did not come to be mapped. */
  abandon({ unit, to }: UnitWrite): void {
    if (to !== undefined && to !== this.slotOf(unit)) this.vacated(to, false);
  }

  /** Notes that a unit's present content is being copied, unless it has none or already is. */
  beginMove(move: UnitWrite): boolean {
    // A move that was called off may still wait for a disk, and must not hold the next one up.
    const other = this.#moves.get(move.unit);
    if ((other && !other.isStale) || this.slotOf(move.unit) === undefined) return false;
    this.#moves.set(move.unit, move);
    return true;
  }

  endMove(move: UnitWrite): void {
    if (this.#moves.get(move.unit) === move) this.#moves.delete(move.unit);
  }

  /** Calls off the move of a unit whose content changes, so that it cannot undo that. */
  overtake(unit: number): void {
    const move = this.#moves.get(unit);
    if (move) move.isStale = true;
  }

  /** The bands that read into, or write, parts of slots. */
  bandsOf(parts: readonly SlotBytes[], use: "read" | "write"): Band[] {
    const stripes = new Map<number, { stripe: PlacedStripe; pieces: Piece[] }>();
    for (const { slot, skip, bytes } of parts) {
      const { stripe, cell, first } = this.placeOf(slot);
      if (!stripes.has(stripe.key)) stripes.set(stripe.key, { stripe, pieces: [] });
      stripes.get(stripe.key)!.pieces.push({ cell, first: first + skip, bytes });
    }
    const { blockBytes } = this.#site;
    return [...stripes.values()].flatMap((it) => bandsOf(it.stripe, it.pieces, use, blockBytes));
  }

  #own(slot: number, unit: number | undefined): void {
    const key = Math.floor(slot / PAGE_SLOTS);
    let page = this.#units.get(key);
    if (!page) this.#units.set(key, page = new Uint32Array(PAGE_SLOTS));
    page[slot % PAGE_SLOTS] = unit === undefined ? 0 : unit + 1;
    this.mapped += unit === undefined ? -1 : 1;
  }
}

export const mapKind: Kind<UnitMap> = kind("map", "slotOf");
