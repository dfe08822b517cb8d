import type { Disks } from "../disks.ts";
import type { Table } from "../site.ts";
import { ExtentPool, type Group, type PoolOptions } from "../state/extent-pool.ts";
import { OpenStripes } from "./open-stripes.ts";
import { capacityOf, groupsOf, RESERVE } from "./pool-shape.ts";
import { StorageClass } from "./storage-class.ts";

const [MIRRORED, PARITY] = [0, 1];
const CODES = [() => "mirror:2", (width: number) => width > 2 ? `xor:${width - 1}+1` : "mirror:2"];
const MAX_MEMBERS = 256;

/**
 * Groups that are mirrored or RAID 5, and the account of the room in them.
 *
 * A new group takes an extent of every member that has one, and there are never more groups than
 * the largest members have extents. So forming a group costs no capacity, and emptying one into
 * the rest never lowers `room`: that is why making room cannot get stuck.
 */
export class ClassPool extends ExtentPool {
  readonly mirrors: StorageClass = new StorageClass();
  readonly parity: StorageClass = new StorageClass();
  readonly open: OpenStripes;
  readonly spares: number;
  /** The absent members that a repair is taking out of all groups. */
  leaving: readonly number[] = [];
  /** Set by whoever moves units. See `Region`. */
  vacate?: (members: readonly number[], signal: AbortSignal) => Promise<string | undefined>;
  /** The slots of the widest RAID 5 group, and those that an extent adds to one. */
  readonly groupRoom: number;
  readonly extentRoom: number;
  readonly #disks: Disks;
  readonly #extents: readonly number[];
  readonly #mostGroups: number;
  /** By member: 1 from when a repair has taken it out of all groups until it joins one. */
  readonly #spared: Table;

  constructor(
    options: Omit<PoolOptions, "classes" | "groups"> & { readonly spares: number },
    name: string,
  ) {
    const { site, disks, map, extents, extentBlocks } = options;
    super({ ...options, classes: CODES, groups: groupsOf(extents) }, name);
    this.open = new OpenStripes(map.unitBlocks, site.blockBytes);
    this.spares = options.spares;
    this.extentRoom = extentBlocks / map.unitBlocks;
    this.groupRoom = (site.members - 1) * this.extentRoom;
    this.#disks = disks;
    this.#extents = extents;
    this.#mostGroups = groupsOf(extents);
    this.#spared = site.table(`${name}.spared`, MAX_MEMBERS);
    for (const group of this.groups.values()) this.classOf(group).add(group);
  }

  classOf(group: Group): StorageClass {
    return group.class === MIRRORED ? this.mirrors : this.parity;
  }

  /** The block halfway down the largest members. */
  get middle(): number {
    return this.start + this.#mostGroups * this.extentBlocks / 2;
  }

  /** The units that could go under parity now: in holes, in the log and in groups still to be formed. */
  get room(): number {
    return this.parity.free + this.unformed;
  }

  /** The units that the free extents would hold under parity. */
  get unformed(): number {
    const free = this.members.map((it) => this.isLeftOut(it) ? 0 : this.free.freeIn(it));
    const groups = Math.min(this.#mostGroups - this.groups.size, groupsOf(free));
    return capacityOf(free, groups, this.extentRoom);
  }

  /** The room beyond one of the reserves. */
  beyond(reserve: keyof typeof RESERVE): number {
    return this.room - RESERVE[reserve] * this.groupRoom;
  }

  /** The units that would fit, all under parity, beside a reserve and without some members. */
  capacityWithout(absent: readonly number[]): number {
    const extents = this.#extents.filter((_, it) => !absent.includes(it) && !this.isLeftOut(it));
    return capacityOf(extents, this.#mostGroups, this.extentRoom) - RESERVE.wanted * this.groupRoom;
  }

  usedOn(member: number): number {
    return this.#extents[member] - this.free.freeIn(member);
  }

  /** How many more groups a member should be in: its free extents that no new group could take. */
  excessOf(member: number): number {
    if (this.isLeftOut(member)) return 0;
    return Math.max(0, this.groups.size + this.free.freeIn(member) - this.#mostGroups);
  }

  /** Whether new groups do without a member. Otherwise they take it even while it is absent. */
  isLeftOut(member: number): boolean {
    return this.leaving.includes(member) ||
      (this.#spared.get(member) === 1 && !this.#disks.isSound(member));
  }

  isSpared(member: number): boolean {
    return this.#spared.get(member) === 1;
  }

  setSpared(member: number, isSpared: boolean): void {
    this.#spared.set(member, isSpared ? 1 : 0);
  }

  /** Forms mirrored groups until they have so many free slots, as far as the reserve allows. */
  growMirrors(slots: number): void {
    while (this.mirrors.free < slots && this.unformed > 0 && this.beyond("planned") >= 0) {
      this.mirrors.add(this.#formWide(MIRRORED));
    }
  }

  /** A slot under parity: at the end of the log, or else in a hole. `plugs` tries holes first. */
  takeParity(plugs: boolean): number | undefined {
    const { parity } = this;
    const hole = plugs ? parity.plug() : undefined;
    if (hole !== undefined) return hole;
    if (!parity.log && this.unformed > 0) parity.open(this.#formWide(PARITY));
    const slot = parity.append();
    if (slot === undefined) return parity.plug();
    const { stripe, cell, first } = this.placeOf(slot);
    if (cell === 0 && first === 0) this.open.begin(stripe);
    return slot;
  }

  /** Metadata has three copies and one for each spare, which bounds how many may be gone. */
  override survives(lost: readonly number[]): boolean {
    return lost.length <= 2 + this.spares && lost.filter((it) => !this.isSpared(it)).length <= 1;
  }

  #formWide(kind: number): Group {
    const members = this.members.filter((it) => !this.isLeftOut(it) && this.free.freeIn(it) > 0);
    for (const member of members) this.setSpared(member, false);
    // Each group starts elsewhere, so that their first slots and their parity are spread.
    const turn = this.groups.size % members.length;
    return this.form(kind, [...members.slice(turn), ...members.slice(0, turn)]);
  }
}
