import * as z from "zod";
import { InvalidInput, IoFailed } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import type { Json } from "../../../core/graph/print.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { disksKind } from "../disks.ts";
import type { Request } from "../request.ts";
import { siteKind } from "../site.ts";
import type { Group } from "../state/extent-pool.ts";
import { mapKind, type Place } from "../state/unit-map.ts";
import type { Errand } from "../trigger.ts";
import type { UnitWrite } from "../unit-writes.ts";
import { ActiveSpare } from "./active-spare.ts";
import { Bypass } from "./bypass.ts";
import { type Chore, Chores, type Round } from "./chores.ts";
import { ClassPool } from "./class-pool.ts";
import { ClassOptions, extentsFor, unitsHeld } from "./pool-shape.ts";
import { Recency } from "./recency.ts";
import { type Tier, TieredMap } from "./tiered-map.ts";

const Options = ClassOptions.extend({
  site: uses(siteKind).describe("Gives the space."),
  disks: uses(disksKind).describe("Says which members are present."),
  sizedFor: z.int().min(3).describe("How many members the volume was made with."),
  maxMembers: z.int().min(3).max(256).describe("How many it can ever have."),
});

/** AutoRAID's map: each unit is in a mirrored group or a RAID 5 group of one pool of extents. */
export class StorageClasses extends TieredMap<Round> {
  readonly pool: ClassPool;
  readonly #options: z.output<typeof Options>;
  readonly #chores: Chores;
  readonly #spare: ActiveSpare;
  /** The most units that one round moves. */
  readonly #batch: number;
  readonly #bypass: Bypass;
  /** The mirrored units, by when they were written. */
  readonly #recency = new Recency(1);
  /** The units without a slot that the first waiting write has no room for. */
  #lacking = 0;

  constructor(options: z.output<typeof Options>, name: string) {
    const { site, disks, unitBytes, chunkBytes, extentBytes, maxMembers: widest, spares } = options;
    super(site, disks, name, unitBytes);
    if (site.members > widest) {
      throw new InvalidInput(`This volume may have ${widest} members, got ${site.members}`);
    }
    this.#options = options;
    this.#bypass = new Bypass(options.thrashingShare);
    const extents = site.extents ?? extentsFor(options, site);
    const [depth, extentBlocks] = [chunkBytes / site.blockBytes, extentBytes / site.blockBytes];
    const pool = this.pool = new ClassPool(
      { site, disks, map: this, widest, depth, extentBlocks, extents, spares },
      name,
    );
    const holds = (grown: readonly number[]): number => unitsHeld(options, grown) * this.unitBlocks;
    site.allowGrowth({ pool, maxMembers: widest, extents, holds });
    // The journal was sized for the members that the volume was made with.
    this.#batch = options.batchMoves ? (options.sizedFor - 1) * chunkBytes / unitBytes : 1;
    this.#chores = new Chores(pool, disks, {
      batch: this.#batch,
      plugsHoles: options.demotion === "plug",
      coldest: (count) => this.#recency.oldest(0, count),
      inGroup: (group) => this.#movableIn(group),
      transfer: (units, to) => this.transfer(units, to),
      changed: () => this.changed(),
    });
    this.#spare = new ActiveSpare(this, pool, this.#chores);
    pool.vacate = (members, signal) => this.#spare.vacate(members, signal);
    for (const [unit, slot] of this.entries()) {
      pool.classOf(pool.groupOf(slot)).mark(pool.groupOf(slot), slot);
      this.rank(unit, slot, true);
    }
    disks.watch(() => this.#chores.retryStuck());
    site.report(name, () => this.#facts());
  }

  /** The block halfway down the largest members. */
  get middle(): number {
    return this.pool.middle;
  }

  get hasWork(): boolean {
    return this.#next() !== undefined;
  }

  get isUrgent(): boolean {
    return this.#spare.isAwaited || this.#pressing() !== undefined;
  }

  get fill(): number {
    const { mirrors } = this.pool;
    return mirrors.slots === 0 ? 0 : mirrors.taken / mirrors.slots;
  }

  override get progress(): number {
    const { done, balance } = this.#chores;
    return super.progress + done.groupsFreed + done.extentsMoved + balance.stuck.size;
  }

  owes({ kind }: Errand): boolean {
    return kind === "settle" && this.#next() !== undefined;
  }

  isMirrored(slot: number): boolean {
    return this.pool.classOf(this.pool.groupOf(slot)) === this.pool.mirrors;
  }

  placeOf(slot: number): Place {
    return this.pool.placeOf(slot);
  }

  noteUse(request: Request): void {
    let entering: number | undefined;
    this.every(request, (slot, unit) => {
      if (this.unreadable.has(unit)) this.#chores.retryStuck();
      this.forgive(unit);
      if (this.#recency.has(unit)) this.#recency.touch(0, unit);
      if (slot === undefined || !this.isMirrored(slot)) entering = unit;
      return true;
    });
    if (request.kind !== "write") return;
    const forced = entering !== undefined && this.#areMirrorsShort ? entering : undefined;
    this.#bypass.note(request, forced, this.pool.mirrors.slots);
  }

  staysPut(request: Request): boolean {
    // Without room to promote, changing a few blocks costs less than appending their unit.
    const staysCold = this.#bypass.isThrashing &&
      request.blocks < this.unitBlocks;
    return this.every(
      request,
      (slot) => slot !== undefined && this.#keeps(slot) && (staysCold || this.isMirrored(slot)),
    );
  }

  bypasses(request: Request): boolean {
    const { site, bypassBytes = this.pool.stripeBlocks * site.blockBytes } = this.#options;
    const isLong = bypassBytes > 0 && request.blocks >= this.unitBlocks &&
      this.#bypass.runOf(request) * site.blockBytes >= bypassBytes;
    return isLong || this.#bypass.isThrashing;
  }

  override stalled(error: unknown): void {
    this.#spare.fail(error);
    super.stalled(error);
  }

  protected place(units: readonly UnitWrite[], tier: Tier, isMove: boolean): boolean {
    const { pool } = this;
    if (isMove) {
      for (const write of units) {
        write.to = tier === "mirrors" ? pool.mirrors.plug() : pool.takeParity(tier === "holes");
      }
      return true;
    }
    const slots = units.map(({ unit }) => this.slotOf(unit));
    const stays = slots.map((it) => it !== undefined && this.isMirrored(it) && this.#keeps(it));
    const entering = tier === "mirrors" ? stays.filter((it) => !it).length : 0;
    let unmapped = slots.filter((slot) => slot === undefined).length;
    if (entering > this.#mirrorRoom(entering) || unmapped > pool.beyond("kept")) {
      if (this.#shouldWait(entering, unmapped)) return false;
    }
    this.#lacking = 0;
    let [hot, cold] = [this.#mirrorRoom(entering), Math.max(0, pool.beyond("kept"))];
    units.forEach((write, at) => {
      const slot = slots[at];
      if (slot === undefined) unmapped--;
      if (stays[at] || (slot !== undefined && hot + cold <= unmapped)) write.to = slot;
      else if (hot > 0 && (tier === "mirrors" || (cold === 0 && slot === undefined))) {
        [write.to, hot] = [pool.mirrors.plug(), hot - 1];
      } else if (cold > 0 && (slot === undefined || this.#gainsByLog(slot))) {
        [write.to, cold] = [pool.takeParity(false), cold - 1];
      } else write.to = slot;
    });
    return true;
  }

  protected round(): Round {
    return this.#next()!();
  }

  protected rank(unit: number, slot: number, isMovable: boolean): void {
    if (!isMovable || !this.isMirrored(slot)) this.#recency.remove(unit);
    // One that only moves between mirrored groups keeps its turn.
    else if (!this.#recency.has(unit)) this.#recency.touch(0, unit);
  }

  override assign(unit: number, slot: number | undefined): void {
    if (slot === undefined) this.#recency.remove(unit);
    super.assign(unit, slot);
  }

  protected freed(slot: number): void {
    const group = this.pool.groupOf(slot);
    this.pool.classOf(group).give(group, slot);
    if (this.#chores.balance.stuck.delete(group)) this.#chores.balance.changed();
  }

  /** Whether a slot may be written again. Writes leave a victim, or they could keep it from emptying. */
  #keeps(slot: number): boolean {
    return this.pool.groupOf(slot) !== this.#chores.victim;
  }

  /** A hole costs as much to fill as the slot that a unit has. */
  #gainsByLog(slot: number): boolean {
    return !this.#keeps(slot) || this.pool.parity.log !== undefined || this.pool.unformed > 0;
  }

  get #areMirrorsShort(): boolean {
    const { pool, pool: { mirrors } } = this;
    const canGrow = pool.unformed > 0 && pool.beyond("planned") >= 0;
    return !canGrow && mirrors.free < Math.max(1, this.#options.freeShare * mirrors.slots);
  }

  /** The mirrored slots that users may take, after forming groups for `wanted`. A victim's come first. */
  #mirrorRoom(wanted: number): number {
    const { pool, pool: { mirrors } } = this;
    const kept = mirrors.victim ? mirrors.takenIn(mirrors.victim) : 0;
    if (wanted > 0) pool.growMirrors(wanted + kept);
    return pool.beyond("kept") < 0 ? 0 : Math.max(0, mirrors.free - kept);
  }

  /** For a write that lacks room. Throws if it has new units for which there will be none. */
  #shouldWait(entering: number, unmapped: number): boolean {
    const { pool } = this;
    const hot = this.#mirrorRoom(entering);
    const isShort = unmapped > hot + Math.max(0, pool.beyond("kept"));
    if (!isShort && entering <= hot && (entering > 0 || this.isStalled)) return false;
    this.#lacking = isShort || entering === 0 ? unmapped : 0;
    const isWorking = this.isBusy || this.#chores.isRegrouping;
    if (isWorking || (!this.isStalled && this.#forWaiting())) return this.#urge();
    if (!isShort) return false;
    if (this.pending.size > 0) return true;
    if (this.#readmit()) return this.#shouldWait(entering, unmapped);
    this.#lacking = 0;
    throw new IoFailed(
      `The members that are left have no room for ${unmapped * this.unitBytes} more bytes. ` +
        "Run repair, or trim what is not needed.",
      { code: "ENOSPC" },
    );
  }

  /** A write that tries again may need other work than before. */
  #urge(): true {
    this.tell();
    return true;
  }

  /** A volume that has outgrown the members that are left runs degraded again, if it can. */
  #readmit(): boolean {
    const { pool } = this;
    const down = pool.members.filter((it) => !this.#options.disks.isSound(it));
    if (down.length !== 1 || !pool.isLeftOut(down[0])) return false;
    pool.leaving = [];
    pool.setSpared(down[0], false);
    this.#chores.balance.changed();
    return true;
  }

  #forWaiting(): Chore | undefined {
    const chores = this.#chores;
    return this.#lacking > 0 ? chores.forCapacity(this.#lacking) : chores.forMirrors();
  }

  /** What writes wait for, or would before a round could end. */
  #pressing(): Chore | undefined {
    if (this.queue.isAwaited) return this.#forWaiting();
    const { batchMoves, freeShare, thrashingShare } = this.#options;
    const { free, slots } = this.pool.mirrors;
    const isLow = batchMoves && free < Math.min(this.#batch, freeShare * slots);
    if (!isLow || this.#bypass.forcedShare > thrashingShare || !this.#areMirrorsShort) {
      return undefined;
    }
    return this.#chores.forMirrors();
  }

  #next(): Chore | undefined {
    const pressing = this.#pressing();
    if (pressing) return pressing;
    if (this.#spare.isAwaited) return this.#chores.forRepair();
    return this.#chores.forIdle(this.#areMirrorsShort);
  }

  #movableIn(group: Group): number[] | undefined {
    const units = this.unitsIn(group);
    // In the volume's order, so that what was written together stays together.
    return units.some((it) => this.unreadable.has(it)) ? undefined : units.sort((a, b) => a - b);
  }

  #facts(): Record<string, Json> {
    const { pool, unitBytes } = this;
    const widths = [...pool.groups.values()].map((it) => it.extents.length);
    return {
      mirroredBytes: pool.mirrors.taken * unitBytes,
      parityBytes: pool.parity.taken * unitBytes,
      freeBytes: Math.max(0, pool.mirrors.free + pool.beyond("kept")) * unitBytes,
      groups: widths.length,
      narrowest: widths.reduce((a, b) => Math.min(a, b), pool.members.length),
      extentsUsed: pool.members.map((it) => pool.usedOn(it)),
      spared: pool.members.filter((it) => pool.isSpared(it)),
      ...this.moved,
      ...this.#chores.done,
      forcedShare: this.#bypass.forcedShare,
    };
  }
}

export const storageClassesKind: Kind<StorageClasses> = kind(mapKind.name, "pool");

/** Declares AutoRAID's pool of extents, and the map over it. */
export const storageClasses = defineResource({
  name: "storageClasses",
  summary: "A map over mirrored and RAID 5 groups, which share one pool of extents.",
  kind: storageClassesKind,
  options: Options,
}, (options, name): StorageClasses => new StorageClasses(options, name));
