import { runOf } from "../cells.ts";
import type { Disks } from "../disks.ts";
import type { Patch } from "../patch.ts";
import type { Extent, Group } from "../state/extent-pool.ts";
import { Balance, type Shift } from "./balance.ts";
import type { ClassPool } from "./class-pool.ts";
import type { Regrouping } from "./regroup.ts";
import type { Tier, Transfer } from "./tiered-map.ts";

/** A RAID 5 group is cleaned when at most this share of it is live. */
const NEARLY_EMPTY = 0.25;

export type Round = Transfer | Regrouping;

/** A round that could be started now. Looking for one changes nothing. */
export type Chore = () => Round;

/** What chores need of the map. */
export interface Units {
  /** The most that one round moves. */
  readonly batch: number;
  readonly plugsHoles: boolean;
  /** The mirrored units that were written longest ago. */
  coldest(count: number): number[];
  /** The units of a group, or nothing if one of them cannot be read. */
  inGroup(group: Group): number[] | undefined;
  transfer(units: readonly number[], to: Tier): Transfer;
  changed(): void;
}

/** AutoRAID's background work (Wilkes and others, 1996, section 2.4), most pressing first. */
export class Chores {
  readonly done = { groupsFreed: 0, extentsMoved: 0 };
  readonly balance: Balance;
  /** Whether a group is being freed or an extent moved. */
  isRegrouping = false;
  readonly #pool: ClassPool;
  readonly #disks: Disks;
  readonly #units: Units;
  /** Where the units of a RAID 5 victim go. */
  #to: Tier = "parity";

  constructor(pool: ClassPool, disks: Disks, units: Units) {
    this.#pool = pool;
    this.#disks = disks;
    this.#units = units;
    this.balance = new Balance(pool);
  }

  /** The group that is being emptied. There is one at a time. */
  get victim(): Group | undefined {
    return this.#pool.mirrors.victim ?? this.#pool.parity.victim;
  }

  /** What frees a mirrored slot for a write that waits. */
  forMirrors(): Chore | undefined {
    if (this.#pool.mirrors.victim) return this.#drain();
    return this.#convert(0) ?? this.#demote("parity");
  }

  /** What makes room for `count` units that have none yet. */
  forCapacity(count: number): Chore | undefined {
    if (this.victim) return this.#drain();
    return this.#convert(count) ?? this.#empty(this.balance.narrow(), "parity");
  }

  /** What takes the members that are leaving out of all groups. */
  forRepair(): Chore | undefined {
    if (this.victim) return this.#drain();
    return this.#convert(0) ?? this.#empty(this.balance.stranded(), "parity");
  }

  /** What is worth doing while users are quiet. */
  forIdle(areMirrorsShort: boolean): Chore | undefined {
    if (this.victim) return this.#drain();
    const demote = areMirrorsShort && this.#demote(this.#units.plugsHoles ? "holes" : "parity");
    const chore = this.#convert(0) ?? (demote || this.#clean());
    // A rebuild goes by where extents are, and a degraded volume has better things to do.
    if (chore || this.#disks.isDegraded) return chore;
    return this.#shift(this.balance.shift()) ?? this.#empty(this.balance.narrow(), "parity");
  }

  /** Lets the groups that could not be emptied or moved be tried again. */
  retryStuck(): void {
    this.balance.stuck.clear();
    this.balance.changed();
  }

  #demote(to: Tier): Chore | undefined {
    const count = Math.min(this.#units.batch, this.#pool.beyond("kept"));
    if (count <= 0 || this.#units.coldest(1).length === 0) return undefined;
    return () => this.#units.transfer(this.#units.coldest(count), to);
  }

  /** Mirror cleaning: gives up a mirrored group when RAID 5 is short of room. */
  #convert(needed: number): Chore | undefined {
    const pool = this.#pool;
    if (this.victim || pool.beyond("wanted") >= needed) return undefined;
    return this.#empty(pool.mirrors.emptiest((it) => !this.balance.stuck.has(it)), "parity");
  }

  /** Hole-plugging, or with too few holes group cleaning. Mirrored groups go once they are empty. */
  #clean(): Chore | undefined {
    const { mirrors, parity, unformed } = this.#pool;
    const isFree = (group: Group): boolean => !this.balance.stuck.has(group);
    const group = parity.emptiest(isFree, 1);
    const holes = parity.free - (parity.log ? parity.log.slots - parity.takenIn(parity.log) : 0);
    const isWorthIt = group !== undefined &&
      (parity.takenIn(group) <= NEARLY_EMPTY * group.slots ||
        (unformed === 0 && holes >= group.slots));
    if (isWorthIt) return this.#empty(group, "holes");
    const mirrored = mirrors.emptiest(isFree, 1);
    return mirrored && mirrors.takenIn(mirrored) === 0 ? this.#empty(mirrored, "holes") : undefined;
  }

  /** Makes a group the victim, if there is room for what it holds. */
  #empty(group: Group | undefined, to: Tier): Chore | undefined {
    if (!group) return undefined;
    const pool = this.#pool;
    const own = pool.classOf(group);
    if (group.slots > pool.room + (own === pool.mirrors ? own.free : 0)) return undefined;
    return () => {
      own.retire(group);
      this.#to = to;
      return this.#drain()?.() ?? this.#units.transfer([], to);
    };
  }

  #drain(): Chore | undefined {
    const [pool, group] = [this.#pool, this.victim!];
    const own = pool.classOf(group);
    if (own.takenIn(group) === 0) return () => this.#dissolve(group);
    const units = this.#units.inGroup(group)?.slice(0, this.#units.batch);
    // Writes that were given slots in it are still on their way.
    if (units?.length === 0) return undefined;
    if (!units || pool.room + (own === pool.mirrors ? own.free : 0) === 0) {
      return () => this.#giveUp(group);
    }
    return () => {
      if (own === pool.parity) return this.#units.transfer(units, this.#to);
      pool.growMirrors(units.length);
      if (own.free >= units.length || pool.room === 0) {
        return this.#units.transfer(units, "mirrors");
      }
      // What is demoted to make room is the coldest of all, wherever that is.
      return this.#units.transfer(this.#units.coldest(Math.min(pool.room, units.length)), "parity");
    };
  }

  #giveUp(group: Group): Round {
    this.balance.stuck.add(group);
    this.#pool.classOf(group).retire(undefined);
    this.#units.changed();
    return this.#units.transfer([], "parity");
  }

  #dissolve(group: Group): Round {
    const pool = this.#pool;
    return this.#regroup(group, undefined, ({ discards, effects }) => {
      discards.push(...group.extents.map((it) => pool.spanOf(it)));
      effects.push(() => {
        pool.classOf(group).dropVictim();
        pool.dissolve(group);
        this.done.groupsFreed++;
      });
    });
  }

  #shift(shift: Shift | undefined): Chore | undefined {
    if (!shift) return undefined;
    const [pool, { group, position, to: member }] = [this.#pool, shift];
    const from = pool.spanOf(group.extents[position]);
    // Taken until the transaction says which of the two is free.
    let spare: Extent | undefined;
    const prepare = (patch: Patch): void => {
      const { bands, writes, discards, effects } = patch;
      // Mending would write to the extent that this discards.
      patch.bands = [];
      if (this.#disks.isDegraded || pool.excessOf(member) === 0) return;
      if (!bands.every((band) => band.isWhole)) return void this.balance.stuck.add(group);
      spare = { member, index: pool.free.take(member) };
      const offset = pool.spanOf(spare).block - from.block;
      for (const band of bands) {
        for (const run of band.wanted.map((cell) => runOf(band, cell, band.stored[cell]!))) {
          writes.push({ ...run, member, block: run.block + offset });
        }
      }
      discards.push(from);
      effects.push(() => {
        spare = pool.replace(group, position, spare!);
        pool.setSpared(member, false);
        this.done.extentsMoved++;
      });
    };
    const end = (): void => spare && pool.free.give(spare.member, spare.index);
    return () => this.#regroup(group, from.member, prepare, end);
  }

  #regroup(
    group: Group,
    from: number | undefined,
    prepare: Regrouping["prepare"],
    end?: () => void,
  ): Regrouping {
    this.isRegrouping = true;
    return {
      stripes: Array.from({ length: group.stripes }, (_, at) => this.#pool.stripeOf(group, at)),
      from,
      prepare,
      end: () => {
        end?.();
        this.isRegrouping = false;
        this.balance.changed();
        this.#units.changed();
      },
    };
  }
}
