import { Allocator } from "../state/allocator.ts";
import type { Group } from "../state/extent-pool.ts";

/** The groups of one class, and their free slots. */
export class StorageClass {
  /** The slots of all its groups. */
  slots = 0;
  /** Those that are free, outside the group that is being emptied. */
  free = 0;
  /** The group that is written from end to end. */
  log: Group | undefined;
  /** The group that takes nothing new. */
  victim: Group | undefined;
  #logNext = 0;
  readonly #lanes = new Allocator();
  /** By their number of free slots: all groups but those two. */
  readonly #byFree: Set<Group>[] = [];

  add(group: Group): void {
    this.#lanes.extend(group.id, group.slots);
    this.slots += group.slots;
    this.#list(group);
  }

  /** Forgets the victim, once it is empty. */
  dropVictim(): void {
    this.slots -= this.victim!.slots;
    this.#lanes.drop(this.victim!.id);
    this.victim = undefined;
  }

  /** How many of a group's slots hold a unit, or are about to. */
  takenIn(group: Group): number {
    return group.slots - this.#lanes.freeIn(group.id);
  }

  /** The slots that are taken, in all groups. */
  get taken(): number {
    return this.slots - this.#lanes.free;
  }

  /** Makes a group the victim, or with none lets the victim take units again. */
  retire(group: Group | undefined): void {
    const previous = this.victim;
    if (group) this.#unlist(group);
    if (group === this.log) this.log = undefined;
    this.victim = group;
    if (previous) this.#list(previous);
  }

  /** Makes a new group the log. */
  open(group: Group): void {
    [this.log, this.#logNext] = [group, 0];
    this.add(group);
  }

  /** The log's next slot, which has never been written. */
  append(): number | undefined {
    const { log } = this;
    if (!log) return undefined;
    const slot = log.firstSlot + this.#logNext++;
    this.#unlist(log);
    this.#lanes.mark(log.id, slot - log.firstSlot);
    if (this.#logNext === log.slots) this.log = undefined;
    this.#list(log);
    return slot;
  }

  /** A free slot of the fullest group, other than the log. */
  plug(): number | undefined {
    const groups = this.#byFree.find((it, free) => free > 0 && it?.size > 0);
    if (!groups) return undefined;
    const [group] = groups;
    const slot = group.firstSlot + this.#lanes.peek(group.id);
    this.mark(group, slot);
    return slot;
  }

  mark(group: Group, slot: number): void {
    this.#unlist(group);
    this.#lanes.mark(group.id, slot - group.firstSlot);
    this.#list(group);
  }

  give(group: Group, slot: number): void {
    this.#unlist(group);
    this.#lanes.give(group.id, slot - group.firstSlot);
    this.#list(group);
  }

  /** The group with the most free slots among those that `fits`, other than the log. */
  emptiest(fits: (group: Group) => boolean, leastFree = 0): Group | undefined {
    for (let free = this.#byFree.length - 1; free >= leastFree; free--) {
      for (const group of this.#byFree[free] ?? []) if (fits(group)) return group;
    }
    return undefined;
  }

  #list(group: Group): void {
    if (group === this.victim) return;
    const free = this.#lanes.freeIn(group.id);
    this.free += free;
    if (group !== this.log) (this.#byFree[free] ??= new Set()).add(group);
  }

  #unlist(group: Group): void {
    if (group === this.victim) return;
    const free = this.#lanes.freeIn(group.id);
    this.free -= free;
    this.#byFree[free]?.delete(group);
  }
}
