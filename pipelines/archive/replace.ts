import { pathOfLocation } from "../../adapters/s3/address.ts";
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import type { Store } from "../../core/ports/store.ts";
import { checkApart, checkBlank, enrol } from "./enrol.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { probe } from "./probe.ts";
import { type Member, vacancies } from "./roster.ts";
import { type Place, storeAt } from "./set-file.ts";

/** Gives the position of the member `old` to the empty place `with`, which may be the same. */
export interface Replacement {
  /** A place or a position. */
  readonly old: Place | number;
  readonly with: Place;
}

/** A new member, and the listed place that it takes over from. */
export interface Successor {
  readonly member: Member;
  readonly predecessor: Store | undefined;
}

/**
 * Checks every replacement, and only then labels the new places. One that an interrupted run
 * has labelled is taken up again, and one that is complete is passed over.
 */
export async function enrolSuccessors(
  set: MemberSet,
  snapshot: Snapshot,
  replacements: readonly Replacement[],
): Promise<Successor[]> {
  const vacant = vacancies(set.stores, snapshot);
  const holders = new Map<number, Store | undefined>([
    ...snapshot.members.map(({ position, store }) => [position, store] as const),
    ...Array.from(vacant, ([position, stray]) => [position, stray?.store] as const),
  ]);
  const successors: Successor[] = [];
  for (const replacement of replacements) {
    const store = storeAt(replacement.with);
    const old = typeof replacement.old === "number" ? replacement.old : storeAt(replacement.old);
    const listed = [...holders].find(([position, it]) =>
      typeof old === "number" ? position === old : it && isSamePlace(it, old)
    )?.[0];
    const incumbent = snapshot.members.find((it) => isSamePlace(it.store, store));
    if (incumbent && (listed ?? incumbent.position) === incumbent.position) continue;

    const isFree = (position: number): boolean =>
      !successors.some(({ member }) => member.position === position);
    const unlisted = [...vacant].find(([position, stray]) => !stray && isFree(position))?.[0];
    const position = listed ?? (typeof old === "number" ? undefined : unlisted);
    const oldName = typeof old === "number" ? `Member ${old}` : quote(old.location);
    if (position === undefined) throw new InvalidInput(`${oldName} is not in this set`);
    if (!isFree(position)) throw new InvalidInput(`${oldName} is replaced twice`);

    const found = await probe(store);
    const isResumed = found.state === "labelled" && found.label.set === set.label.set &&
      found.label.position === position;
    if (!isResumed) await checkBlank(store, set.label.set);
    const label = { ...set.label, position, generation: set.writer.tick() };
    const member = { position, store, label, isLabelIntact: true };
    successors.push({ member, predecessor: holders.get(position) });
  }
  // One that still works counts, or deleting it afterwards would take its successor along.
  const leaving = successors.filter(({ member }) => vacant.has(member.position))
    .map((it) => it.predecessor);
  checkApart(
    successors.map((it) => it.member.store),
    set.stores.filter((it): it is Store => it !== undefined && !leaving.includes(it)),
  );
  for (const { member } of successors) await enrol(member.store, member.label, set.writer.id);
  return successors;
}

function isSamePlace(a: Store, b: Store): boolean {
  return pathOfLocation(a.location) === pathOfLocation(b.location);
}

/** The list of places with successors in their predecessors' stead. */
export function listWith(
  stores: readonly (Store | undefined)[],
  successors: readonly Successor[],
): (Store | undefined)[] {
  const list = [...stores];
  for (const { member: { position, store }, predecessor } of successors) {
    const at = !predecessor && !list[position] ? position : list.indexOf(predecessor);
    list[at < 0 ? list.length : at] = store;
  }
  return Array.from(list);
}
