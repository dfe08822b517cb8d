import type { Group } from "../state/extent-pool.ts";
import type { ClassPool } from "./class-pool.ts";

/** An extent that should go to another member. */
export interface Shift {
  readonly group: Group;
  readonly position: number;
  readonly to: number;
}

/** Finds the groups that are on the wrong members, without looking through all of them each time. */
export class Balance {
  /** Groups that cannot be emptied or shifted, since some of what they hold is lost. */
  readonly stuck: Set<Group> = new Set();
  readonly #pool: ClassPool;
  /** By search: the last group found, the rest of the pass, and the state that had none. */
  readonly #searches = new Map<string, { at?: Group; rest?: Iterator<Group>; noneIn?: string }>();
  #version = 0;

  constructor(pool: ClassPool) {
    this.#pool = pool;
  }

  /** Hears that a search which found nothing may find something now. */
  changed(): void {
    this.#version++;
  }

  /** A move that evens out the free extents, onto a member that is in too few groups. */
  shift(): Shift | undefined {
    const pool = this.#pool;
    const [to] = pool.roomiest();
    if (to === undefined || pool.excessOf(to) === 0) return undefined;
    const freeAt = (group: Group): number[] =>
      group.extents.map((it) => pool.free.freeIn(it.member));
    const group = this.#find(
      "shift",
      (it) => !has(it, to) && Math.min(...freeAt(it)) + 2 <= pool.free.freeIn(to),
    );
    return group && { group, position: freeAt(group).indexOf(Math.min(...freeAt(group))), to };
  }

  /** A group that lacks a member with extents to spare. Whatever replaces it will be wider. */
  narrow(): Group | undefined {
    const short = this.#pool.members.filter((it) => this.#pool.excessOf(it) > 0);
    if (short.length === 0) return undefined;
    return this.#find("narrow", (group) => short.some((member) => !has(group, member)));
  }

  /** A group with an extent on a member that is leaving. */
  stranded(): Group | undefined {
    const { leaving } = this.#pool;
    if (!leaving.some((it) => this.#pool.usedOn(it) > 0)) return undefined;
    return this.#find("stranded", (group) => leaving.some((member) => has(group, member)));
  }

  #find(name: string, test: (group: Group) => boolean): Group | undefined {
    const { groups } = this.#pool;
    const fits = (it: Group): boolean =>
      groups.get(it.id) === it && !this.stuck.has(it) && test(it);
    const search = this.#searches.get(name) ?? {};
    const state = `${this.#version} ${groups.size}`;
    this.#searches.set(name, search);
    if (search.noneIn === state) return undefined;
    if (search.at && fits(search.at)) return search.at;
    for (const rest of [search.rest, groups.values()]) {
      for (let next; rest && !(next = rest.next()).done;) {
        if (fits(next.value)) return Object.assign(search, { at: next.value, rest }).at;
      }
    }
    this.#searches.set(name, { noneIn: state });
    return undefined;
  }
}

function has({ extents }: Group, member: number): boolean {
  return extents.some((it) => it.member === member);
}
