import * as z from "zod";
import { Watchers } from "../../../core/flow/watchers.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { type Space, spaceKind } from "../allocate.ts";
import type { Disks } from "../disks.ts";
import type { Migration } from "../migrate.ts";
import type { Request } from "../request.ts";
import type { Site } from "../site.ts";
import { Allocator } from "../state/allocator.ts";
import { mapKind, UnitMap } from "../state/unit-map.ts";
import { type Backlog, backlogKind, type Errand } from "../trigger.ts";
import type { UnitWrite, UnitWrites } from "../unit-writes.ts";

export const TIERS = ["mirrors", "parity", "holes"] as const;

/** Where units should go. `holes` is under parity too, but among data that is there already. */
export type Tier = (typeof TIERS)[number];

/** Units to move in one round. */
export interface Transfer extends Migration {
  readonly to: Tier;
}

/**
 * A map over mirrors for the units that are in use and parity stripes for the rest, and the backlog
 * of moves between them. A mapped unit can always be overwritten where it is, so a write waits for
 * room only while a move can make some.
 */
export abstract class TieredMap<Round = Transfer> extends UnitMap implements Backlog<Round> {
  /** Since the volume was opened: the units moved out of the mirrors, and within either tier. */
  readonly moved = { demoted: 0, compacted: 0, cleaned: 0 };
  /** Units that a move could not read. They stay until they are written or a member comes back. */
  protected readonly unreadable: Set<number> = new Set();
  /** Where writes wait. */
  protected readonly queue: Allocator = new Allocator();
  /** The slots that writes and moves have taken, and have not yet filled or given back. */
  protected readonly pending: Map<number, UnitWrites["kind"]> = new Map();
  /** Set from a round that failed until the next one, so that no write waits for that. */
  protected isStalled = false;
  #transfer: Transfer | undefined;
  #moving = 0;
  readonly #watchers = new Watchers();

  constructor(site: Site, disks: Disks, name: string, unitBytes: number) {
    super(site, name, unitBytes);
    this.queue.watch(() => this.tell());
    disks.watch(() => {
      for (const unit of [...this.unreadable]) this.forgive(unit);
      this.changed();
    });
  }

  abstract readonly hasWork: boolean;
  abstract readonly fill: number;
  abstract readonly isUrgent: boolean;
  abstract owes(errand: Errand): boolean;

  abstract isMirrored(slot: number): boolean;
  /** Hears of a request before it is routed. */
  abstract noteUse(request: Request): void;
  /** Whether a write is to go to the slots that its units have. */
  abstract staysPut(request: Request): boolean;
  /** Whether a write is to go under parity at once. */
  abstract bypasses(request: Request): boolean;

  /** Gives slots to all the units, or to none if they should wait. A move goes without instead. */
  protected abstract place(units: readonly UnitWrite[], tier: Tier, isMove: boolean): boolean;
  protected abstract round(errand?: Errand): Round;
  /** Makes a unit the last that would be demoted, or takes it out of that order. */
  protected abstract rank(unit: number, slot: number, isMovable: boolean): void;
  /** Hears that a slot is free again. */
  protected abstract freed(slot: number): void;

  /** Whether moves are under way. */
  get isBusy(): boolean {
    return this.#moving > 0;
  }

  get progress(): number {
    const { demoted, compacted, cleaned } = this.moved;
    return demoted + compacted + cleaned + this.unreadable.size;
  }

  allocate({ kind, units: all }: UnitWrites, tier: Tier): Promise<void> | undefined {
    const units = all.filter((it) => it.bytes && !it.isStale);
    const attempt = (): boolean => {
      if (!this.place(units, tier, kind === "move")) return false;
      for (const write of units) {
        if (write.to === undefined) write.isStale = true;
        // A move that ended before the write reached `remap` would give this slot away.
        else if (write.to === this.slotOf(write.unit)) this.overtake(write.unit);
        else this.pending.set(write.to, kind);
      }
      return true;
    };
    if (units.length === 0) return undefined;
    return kind === "move" ? void attempt() : this.queue.whenRoom(attempt);
  }

  nextRound(errand?: Errand): Round {
    this.isStalled = false;
    return this.round(errand);
  }

  stalled(_error: unknown): void {
    this.isStalled = true;
    this.changed();
  }

  watch(listener: () => void): () => void {
    return this.#watchers.add(listener);
  }

  /** Lets those who wait look again. */
  changed(): void {
    this.queue.wake();
    this.tell();
  }

  override beginMove(move: UnitWrite): boolean {
    const isBegun = super.beginMove(move);
    if (isBegun) this.#moving++;
    return isBegun;
  }

  override endMove(move: UnitWrite): void {
    super.endMove(move);
    if (!move.isStale && this.#transfer?.unreadable?.includes(move.unit)) {
      this.unreadable.add(move.unit);
      this.rank(move.unit, this.slotOf(move.unit)!, false);
    }
    if (--this.#moving === 0) this.changed();
  }

  override stored(write: UnitWrite): void {
    const { unit, to } = write;
    if (to !== undefined && this.pending.get(to) === "move") {
      const left = this.isMirrored(this.slotOf(unit)!) ? "demoted" : "cleaned";
      this.moved[this.isMirrored(to) ? "compacted" : left]++;
    }
    super.stored(write);
  }

  protected transfer(units: readonly number[], to: Tier): Transfer {
    return this.#transfer = { units, to };
  }

  protected filled(slot: number, unit: number): void {
    this.pending.delete(slot);
    this.unreadable.delete(unit);
    this.rank(unit, slot, true);
    this.changed();
  }

  protected vacated(slot: number): void {
    this.pending.delete(slot);
    this.freed(slot);
    this.changed();
  }

  /** Lets a unit that could not be read be tried again. */
  protected forgive(unit: number): void {
    const slot = this.unreadable.delete(unit) ? this.slotOf(unit) : undefined;
    if (slot !== undefined) this.rank(unit, slot, true);
  }

  /** Whether `test` holds for each unit that a request touches. */
  protected every(
    { block, blocks }: Request,
    test: (slot: number | undefined, unit: number) => boolean,
  ): boolean {
    const { unitBlocks } = this;
    for (let unit = Math.floor(block / unitBlocks); unit * unitBlocks < block + blocks; unit++) {
      if (!test(this.slotOf(unit), unit)) return false;
    }
    return true;
  }

  /** Lets the background flow look again. */
  protected tell(): void {
    this.#watchers.tell();
  }
}

export const tieredKind: Kind<TieredMap<unknown>> = kind(mapKind.name, "staysPut");

const map = uses(tieredKind).describe("The map of both tiers.");

/** Declares one tier of a map as the space that `allocate` prefers. */
export const tierSlots = defineResource({
  name: "tierSlots",
  summary: "The mirrors of a tiered map, its parity stripes, or the holes in those.",
  kind: spaceKind,
  options: z.strictObject({ map, tier: z.enum(TIERS).describe("Which, while it has room.") }),
}, ({ map, tier }): Space => ({ allocate: (writes) => map.allocate(writes, tier) }));

/** Declares the background work of a tiered map. */
export const tierBacklog = defineResource({
  name: "tierBacklog",
  summary: "The moves that keep room in the mirrors of a tiered map.",
  kind: backlogKind,
  options: z.strictObject({ map }),
}, ({ map }): Backlog => map);
