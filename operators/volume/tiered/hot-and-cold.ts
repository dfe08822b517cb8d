import * as z from "zod";
import type { LayoutPolicy } from "../../../coding/layouts/layout.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { defineResource, policy } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { size } from "../../../core/schema.ts";
import { type Disks, disksKind } from "../disks.ts";
import type { Request } from "../request.ts";
import { siteKind } from "../site.ts";
import { StripeArray } from "../state/stripe-array.ts";
import { mapKind, type Place } from "../state/unit-map.ts";
import type { Errand } from "../trigger.ts";
import type { UnitWrite } from "../unit-writes.ts";
import { Area } from "./area.ts";
import { mirrorRing, parityGroups } from "./layouts.ts";
import type { Pair, PairScore, PairTrigger } from "./pair-policies.ts";
import { Recency } from "./recency.ts";
import { type Tier, TieredMap, type Transfer } from "./tiered-map.ts";

/** An absent member counts as having this queue, so that writes avoid it while there is other room. */
const ABSENT_QUEUE = 8;
/** The free slots that a volume has for each member, however small it is. */
const LEAST_FREE = 4;

/** What users may choose of the two areas. */
export const AreaOptions = z.strictObject({
  hotShare: z.number().min(0.01).max(0.9).default(0.2)
    .describe("The share of each member that is mirrored."),
  spareShare: z.number().min(0).max(0.2).default(0.0016)
    .describe("The share of all members' blocks that a full volume keeps free."),
  unitBytes: size().default(4096).describe("The unit that is mapped and moved."),
  chunkBytes: size().default(65_536).describe("How far parity and mirrors stay on one member."),
  balanceWrites: z.boolean().optional().describe(
    "Move a mirrored unit when it is written, if another pair is less busy. By default in paper safety.",
  ),
  bypassBytes: size(z.int().nonnegative()).default(131_072)
    .describe("Writes this long go under parity at once. With 0 none does."),
});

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
  readonly #disks: Disks;
  readonly #hot: Area;
  readonly #cold: Area;
  /** The mirrored slots that hold a unit, by pair. */
  readonly #recency: Recency;
  /** The free slots that each mirrored pair should have: the paper's T1. */
  readonly #target: number;
  readonly #balancesWrites: boolean;
  #draws = 0;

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
    this.#disks = disks;
    // A commit stores its writes together, so a short queue gains less than the map's pages cost.
    this.#balancesWrites = options.balanceWrites ?? disks.isPaper;
    const { hot, cold, free } = areasFor(options, this.units);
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

    const queues = this.#queues();
    units.forEach((write, at) => {
      const slot = slots[at];
      if (slot === undefined) unmapped--;
      if (tier === "mirrors" && !isHot(slot)) entering--;
      const mayLeave = slot === undefined || hot.free.free + cold.free.free > unmapped;
      const into = (area: Area): number | undefined =>
        mayLeave && area.free.free > 0 ? this.#choose(area, queues, slot) : undefined;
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
        this.#options.migrates(this.#pairOf(hot, lane, queues ??= this.#queues()));
      if (isDue) lanes.push(lane);
    }
    return lanes;
  }

  #queues(): number[] {
    const disks = this.#disks;
    return this.#hot.array.members.map((it) =>
      disks.isPresent(it) ? disks.queueOf(it) : ABSENT_QUEUE
    );
  }

  #pairOf(area: Area, lane: number, queues: readonly number[]): Pair {
    const [first, second] = area.pairs[lane];
    const target = area === this.#hot ? this.#target : area.free.free / area.pairs.length;
    return { queues: [queues[first], queues[second]], free: area.free.freeIn(lane), target };
  }

  /** A slot of the best pair, which is `present` if none beats that. It counts the write in `queues`. */
  #choose(area: Area, queues: number[], present?: number): number {
    const { length } = area.pairs;
    const home = present !== undefined && this.#areaOf(present) === area
      ? area.laneOf(present)
      : -1;
    let [best, lowest, shortest] = [-1, Infinity, Infinity];
    const consider = (lane: number): void => {
      const pair = this.#pairOf(area, lane, queues);
      const score = this.#options.score(pair);
      const queue = area === this.#hot ? Math.max(...pair.queues) : pair.queues[0];
      if (score > lowest || (score === lowest && queue >= shortest)) return;
      [best, lowest, shortest] = [lane, score, queue];
    };
    if (home >= 0) consider(home);
    const start = area.turn++;
    for (let at = 0; at < length && lowest + shortest > 0; at++) {
      if (area.free.freeIn((start + at) % length) > 0) consider((start + at) % length);
    }
    for (const member of area.pairs[best]) queues[member]++;
    // The paper takes a random slot. Steps of the golden ratio spread as well, and replay.
    const from = Math.floor(++this.#draws * 0.618_033_988_75 % 1 * area.laneSlots);
    return best === home ? present! : area.take(best, from);
  }
}

/** The slots of both areas, in whole periods of their layouts, and how many a full volume has free. */
function areasFor(
  { site: { members }, groups, hotShare, spareShare, unitBytes, chunkBytes }: z.output<
    typeof Options
  >,
  units: number,
): { hot: number; cold: number; free: number } {
  const width = members / groups;
  const period = members * chunkBytes / unitBytes;
  const usable = hotShare / 2 + (1 - hotShare) * (width - 1) / width - spareShare;
  const free = Math.max(Math.round(units / usable * spareShare), LEAST_FREE * members);
  const hot = Math.max(1, Math.round(units / usable * hotShare / 2 / period)) * period;
  const coldPeriod = period * (width - 1);
  return {
    hot,
    cold: Math.max(1, Math.ceil((units + free - hot) / coldPeriod)) * coldPeriod,
    free,
  };
}

export const hotAndColdKind: Kind<HotAndCold> = kind(mapKind.name, "memberBlocks");

/** Declares the two areas of hot mirroring, and the map over them. */
export const hotAndCold = defineResource({
  name: "hotAndCold",
  summary: "A map over a fixed mirrored area and RAID 5 groups.",
  kind: hotAndColdKind,
  options: Options,
}, (options, name): HotAndCold => new HotAndCold(options, name));
