/** Where units go in a stripe directory: from the buffer, and from a victim. */
import * as z from "zod";
import { assert } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { type Space, spaceKind } from "../allocate.ts";
import type { UnitWrite, UnitWrites } from "../unit-writes.ts";
import { type StripeMap, stripeMapKind } from "./stripe-map.ts";

const Options = z.strictObject({ map: uses(stripeMapKind).describe("Has the stripes.") });

/** Units that are given no slot stay where they are. */
function callOffRest({ units }: UnitWrites): void {
  for (const write of units) if (write.to === undefined) write.isStale = true;
}

/** Gives a flush a free stripe, or else a partly free one, or else holes. */
class FreeStripes implements Space {
  readonly #map: StripeMap;
  /** Parity moves left with each stripe, so data that is written in order lies as in RAID 5. */
  #turn = 0;

  constructor(map: StripeMap) {
    this.#map = map;
  }

  async allocate(writes: UnitWrites): Promise<void> {
    const map = this.#map;
    let opened: number | undefined;
    await map.unused.whenRoom(() => {
      const units = writes.units.filter((it) => !it.isStale);
      if (units.length === 0) return true;
      const parity = this.#parityFor(units);
      const isLarge = parity !== undefined && this.#besides(parity, units) === map.stripeUnits;
      if (!isLarge && this.#usePartial(units, "all")) return true;
      if (parity === undefined) return this.#makeDo(units);
      const stripe = map.form(parity);
      this.#turn = map.directory.members.length - parity;
      this.#fill(stripe, map.index.holesIn(stripe), units);
      map.counts[isLarge ? "largeWrites" : "partialWrites"]++;
      if (!isLarge) opened = stripe;
      return true;
    });
    callOffRest(writes);
    // Without checksums, a stripe that was never written is not known to hold zeros.
    if (opened === undefined || !map.disks.isPaper) return;
    const discards = map.directory.members.map((it) => map.directory.spanOf(opened!, it));
    await map.disks.apply({ discards });
  }

  /** The next member in turn that has room for parity, and leaves something to write. */
  #parityFor(units: readonly UnitWrite[]): number | undefined {
    const map = this.#map;
    const width = map.directory.members.length;
    for (let at = 0; at < width && map.unused.free > 0; at++) {
      const member = width - 1 - (this.#turn + at) % width;
      if (map.takesParity(member) && this.#besides(member, units) > 0) return member;
    }
  }

  /** How many of the units could go into a stripe with this parity member. */
  #besides(parity: number, units: readonly UnitWrite[]): number {
    return units.filter((it) => this.#homeOf(it) !== parity).length;
  }

  #homeOf({ unit }: UnitWrite): number | undefined {
    const { keepsHomes, directory } = this.#map;
    return keepsHomes ? unit % directory.members.length : undefined;
  }

  #usePartial(units: readonly UnitWrite[], need: "all" | "any"): boolean {
    const { blanks, index, directory, keepsHomes, counts } = this.#map;
    for (const [stripe, members] of keepsHomes ? blanks : []) {
      if (index.isBusy(stripe)) continue;
      const fitting = units.filter((it) => members.has(this.#homeOf(it)!)).length;
      if (fitting === 0) continue;
      if (need === "all" && fitting < this.#besides(directory.parityOf(stripe), units)) continue;
      this.#fill(stripe, [...members], units);
      counts.partialWrites++;
      return true;
    }
    return false;
  }

  /**
   * Without a free stripe, once the collector has done what it can. Each unit in the buffer has left
   * a hole behind, on its own member, so an ordinary update of some stripe is always possible.
   */
  #makeDo(units: readonly UnitWrite[]): boolean {
    const map = this.#map;
    const { index, directory } = map;
    if (index.empties > 0) return false;
    if (map.unused.free === 0 && index.hasVictims && !map.isExhausted) return false;
    map.isExhausted = false;
    if (this.#usePartial(units, "any")) return true;
    for (const write of units) {
      const home = this.#homeOf(write) ?? directory.members.find((it) => index.hasHoleOn(it));
      if (write.to !== undefined || home === undefined) continue;
      const stripe = index.partnerFor([home]);
      if (stripe !== undefined) {
        map.counts.updates += this.#fill(stripe, index.holesIn(stripe), units);
      }
    }
    if (units.some((it) => it.to !== undefined)) return true;
    assert(index.isAnyBusy, "a buffered unit has a slot to go to");
    return false;
  }

  /** Gives the holes, in the order of the stripe's cells, to the units that may have them. */
  #fill(stripe: number, holes: readonly number[], units: readonly UnitWrite[]): number {
    const parity = this.#map.directory.parityOf(stripe);
    let count = 0;
    for (
      const member of [
        ...holes.filter((it) => it > parity),
        ...holes.filter((it) => it < parity),
      ]
    ) {
      const write = units.find((it) =>
        it.to === undefined && (this.#homeOf(it) ?? member) === member
      );
      if (!write) continue;
      this.#map.plug(write, stripe, member);
      count++;
    }
    return count;
  }
}

/** Declares the free stripes of a directory as somewhere for `allocate` to put a flush. */
export const freeStripes = defineResource({
  name: "freeStripes",
  summary: "The free and partly free stripes of a directory.",
  kind: spaceKind,
  options: Options,
}, ({ map }): Space => new FreeStripes(map));

/** Declares the holes of a directory as somewhere for `allocate` to put a victim's units. */
export const partnerHoles = defineResource({
  name: "partnerHoles",
  summary: "Holes in other stripes, on the members where the units are now.",
  kind: spaceKind,
  options: Options,
}, ({ map }): Space => ({
  allocate(writes) {
    const { index, directory } = map;
    const moving = writes.units.filter((it) => !it.isStale);
    const left = new Map(moving.map((it) => [directory.memberOf(map.slotOf(it.unit)!), it]));
    for (const first of left.keys()) {
      const partner = index.partnerFor([...left.keys()]);
      for (const member of partner === undefined ? [] : index.holesIn(partner)) {
        if (!left.has(member)) continue;
        map.plug(left.get(member)!, partner!, member);
        map.counts.moved++;
        left.delete(member);
      }
      left.delete(first);
    }
    callOffRest(writes);
  },
}));
