import * as z from "zod";
import type { LayoutPolicy } from "../../../coding/layouts/layout.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { defineResource, policy } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { disksKind } from "../disks.ts";
import type { Request } from "../request.ts";
import { siteKind } from "../site.ts";
import { StripeArray } from "../state/stripe-array.ts";
import { mapKind, type Place } from "../state/unit-map.ts";
import type { Errand } from "../trigger.ts";
import type { UnitWrite } from "../unit-writes.ts";
import { Area } from "./area.ts";
import { AreaOptions, areasFor } from "./area-shape.ts";
import { mirrorRing, parityGroups } from "./layouts.ts";
import { PairChooser } from "./pair-chooser.ts";
import type { PairScore, PairTrigger } from "./pair-policies.ts";
import { Recency } from "./recency.ts";
import { type Tier, TieredMap, type Transfer } from "./tiered-map.ts";

const Options = AreaOptions.extend({
  site: uses(siteKind).describe("Gives the space."),
  disks: uses(disksKind).describe("Says how busy each member is."),
  groups: z.int().min(1).describe("How many parity groups the members form."),
  orthogonal: z.boolean().default(true).describe("Keep the two copies in different groups."),
  score: policy<PairScore>("pair score").describe("Chooses where a unit goes."),
  migrates: policy<PairTrigger>("pair trigger").describe("Says when a pair makes room."),
});

/** A mirrored band at the start of each member, and RAID 5 groups on the rest. */
export class HotAndCold extends TieredMap {
  /** The blocks that the two areas take on each member. */
  readonly memberBlocks: number;
  readonly #options: z.output<typeof Options>;
  readonly #hot: Area;
  readonly #cold: Area;
  /** The mirrored slots that hold a unit, by pair. */
  readonly #recency: Recency;
  /** The free slots that each mirrored pair should have: the paper's T1. */
  readonly #target: number;
  readonly #balancesWrites: boolean;
  readonly #chooser: PairChooser;

  constructor(options: z.output<typeof Options>, name: string) {
    const { site, disks, groups, orthogonal, unitBytes, chunkBytes } = options;
    super(site, disks, name, unitBytes);
    const { members } = site;
    const width = members / groups;
    if (!Number.isInteger(width) || width < 3) {
      throw new InvalidInput(`${members} members do not form ${groups} groups of 3 or more each`);
    }
    if (chunkBytes % unitBytes !== 0) {
      throw new InvalidInput(`chunkBytes must be a multiple of ${unitBytes}, got ${chunkBytes}`);
    }
    this.#options = options;
    // A commit stores its writes together, so a short queue gains less than the map's pages cost.
    this.#balancesWrites = options.balanceWrites ?? disks.isPaper;
    const { hot, cold, free } = areasFor(options, { members, groups, units: this.units });
    const areaOf = (part: string, code: string, layout: LayoutPolicy, slots: number, first = 0) => {
      const shape = { site, disks, code, layout, chunkBytes, bytes: slots * unitBytes };
      const array = new StripeArray(shape, `${name}.${part}`);
      const { unitBlocks } = this;
      array.ownerOf = (it) => this.addressOf(first + Math.floor(it / unitBlocks), it % unitBlocks);
      return new Area(array, first, unitBlocks);
    };
    this.#hot = areaOf("hot", "mirror:2", mirrorRing({ groups, orthogonal }), hot);
    this.#cold = areaOf("cold", `xor:${width - 1}+1`, parityGroups(), cold, hot);
    Object.assign(this.#cold.array, { isMain: true });
    this.memberBlocks = (2 * hot + cold * width / (width - 1)) / members * this.unitBlocks;
    this.#target = Math.floor(Math.min(free, hot) / members / 2) || 1;
    this.#chooser = new PairChooser(disks, this.#hot, this.#target, options.score);
    this.#recency = new Recency(members);
    for (const [unit, slot] of this.entries()) {
      this.#areaOf(slot).mark(slot);
      this.rank(unit, slot, true);
    }
    site.report(name, () => ({
      mirroredBytes: (hot - this.#hot.free.free) * unitBytes,
      parityBytes: (cold - this.#cold.free.free) * unitBytes,
      mirroredSlots: hot,
      paritySlots: cold,
      freeTarget: this.#target,
      demoted: this.moved.demoted,
    }));
  }

  get hasWork(): boolean {
    return this.#due(false).length > 0;
  }

  get isUrgent(): boolean {
    return this.hasWork;
  }

  get fill(): number {
    return 1 - this.#hot.free.free / this.#hot.slots;
  }

  owes({ kind }: Errand): boolean {
    return kind === "settle" && this.#due(true).length > 0;
  }

  isMirrored(slot: number): boolean {
    return slot < this.#hot.slots;
  }

  placeOf(slot: number): Place {
    return this.#areaOf(slot).placeOf(slot);
  }

  noteUse(request: Request): void {
    this.every(request, (slot, unit) => {
      if (request.kind !== "read") this.forgive(unit);
      if (slot !== undefined && !this.unreadable.has(unit)) this.rank(unit, slot, true);
      return true;
    });
  }

  staysPut(request: Request): boolean {
    const isWhole = request.block % this.unitBlocks === 0 && request.blocks % this.unitBlocks === 0;
    if (isWhole && this.#balancesWrites) return false;
    return this.every(request, (slot) => slot !== undefined && this.isMirrored(slot));
  }

  bypasses({ bytes }: Request): boolean {
    const { bypassBytes } = this.#options;
    return bypassBytes > 0 && bytes.length >= bypassBytes;
  }

  protected place(units: readonly UnitWrite[], tier: Tier, isMove: boolean): boolean {
    const [hot, cold] = [this.#hot, this.#cold];
    const slots = units.map(({ unit }) => this.slotOf(unit));
    const isHot = (slot?: number): boolean => slot !== undefined && this.isMirrored(slot);
    const count = (test: (slot?: number) => boolean): number => slots.filter(test).length;
    let unmapped = count((slot) => slot === undefined);
    let entering = tier === "mirrors" ? count((slot) => !isHot(slot)) : 0;
    const canMigrate = (): boolean =>
      !this.isStalled && cold.free.free > 0 &&
      hot.pairs.some((_, it) => !this.#recency.isEmpty(it));
    if (unmapped > hot.free.free + cold.free.free) return false;
    if (entering > hot.free.free && (this.isBusy || canMigrate())) return false;

    const queues = this.#chooser.queues();
    units.forEach((write, at) => {
      const slot = slots[at];
      if (slot === undefined) unmapped--;
      if (tier === "mirrors" && !isHot(slot)) entering--;
      const mayLeave = slot === undefined || hot.free.free + cold.free.free > unmapped;
      const into = (area: Area): number | undefined =>
        mayLeave && area.free.free > 0 ? this.#chooser.choose(area, queues, slot) : undefined;
      if (isMove) write.to = into(cold);
      else if (tier !== "mirrors") {
        write.to = slot ?? cold.takeNext() ?? into(cold) ?? into(hot);
      } else if (isHot(slot) && (!this.#balancesWrites || hot.free.free <= entering)) {
        write.to = slot;
      } else write.to = into(hot) ?? slot ?? into(cold);
    });
    return true;
  }

  protected round(errand?: Errand): Transfer {
    const [hot, cold] = [this.#hot, this.#cold];
    const lanes = this.#due(errand !== undefined);
    const most = Math.min(cold.free.free, 2 * cold.array.stripeBlocks / this.unitBlocks);
    const units: number[] = [];
    for (const lane of lanes.sort((a, b) => hot.free.freeIn(a) - hot.free.freeIn(b))) {
      // One at a time keeps queues short, unless the pair is about to run out.
      const short = Math.ceil(this.#target / (errand ? 1 : 3)) - hot.free.freeIn(lane);
      const slots = this.#recency.oldest(lane, Math.min(Math.max(1, short), most - units.length));
      units.push(...slots.map((slot) => this.unitAt(slot)!));
    }
    return this.transfer(units, "parity");
  }

  protected rank(_unit: number, slot: number, isMovable: boolean): void {
    if (!this.isMirrored(slot)) return;
    if (isMovable) this.#recency.touch(this.#hot.laneOf(slot), slot);
    else this.#recency.remove(slot);
  }

  protected freed(slot: number): void {
    if (this.isMirrored(slot)) this.#recency.remove(slot);
    this.#areaOf(slot).give(slot);
  }

  #areaOf(slot: number): Area {
    return this.isMirrored(slot) ? this.#hot : this.#cold;
  }

  /** The mirrored pairs that should make room now. */
  #due(ignoresLoad: boolean): number[] {
    const [hot, lanes]: [Area, number[]] = [this.#hot, []];
    if (this.#cold.free.free === 0) return lanes;
    const { isAwaited } = this.queue;
    let queues: number[] | undefined;
    for (let lane = 0; lane < hot.pairs.length; lane++) {
      if (this.#recency.isEmpty(lane)) continue;
      if (!isAwaited && hot.free.freeIn(lane) >= this.#target) continue;
      const isDue = isAwaited || ignoresLoad ||
        this.#options.migrates(this.#chooser.pairOf(hot, lane, queues ??= this.#chooser.queues()));
      if (isDue) lanes.push(lane);
    }
    return lanes;
  }
}

export const hotAndColdKind: Kind<HotAndCold> = kind(mapKind.name, "memberBlocks");

/** Declares the two areas of hot mirroring, and the map over them. */
export const hotAndCold = defineResource({
  name: "hotAndCold",
  summary: "A map over a fixed mirrored area and RAID 5 groups.",
  kind: hotAndColdKind,
  options: Options,
}, (options, name): HotAndCold => new HotAndCold(options, name));
