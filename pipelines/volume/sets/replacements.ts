/** From `OLD=NEW` to positions and open devices. */
import { InvalidInput, SetRefused } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import type { VolumeHealth } from "../health.ts";
import { identityOf, isAddress, type Place, placeOf, type VolumePlace } from "./place.ts";
import type { Entry, Roster } from "./roster.ts";

/** Gives the position of the member `old` to the place `with`, which may be the same. */
export interface VolumeReplacement {
  /** A place or a position. */
  readonly old: VolumePlace | number;
  readonly with: VolumePlace;
}

/** A position, and the place that is to fill it. */
export interface Succession {
  readonly position: number;
  readonly place: Place;
}

/** Checks the replacements, and leaves out those that an earlier run has made. */
export function successionsOf(
  replacements: readonly VolumeReplacement[],
  { roster, health, base }: { roster: Readonly<Roster>; health: VolumeHealth; base: string },
): Succession[] {
  const seats = health.members.filter(({ position }) => position !== null);
  const successions: Succession[] = [];
  const isFree = (position: number): boolean => !successions.some((it) => it.position === position);
  for (const replacement of replacements) {
    const place = placeOf(replacement.with, base);
    const old = typeof replacement.old === "number"
      ? replacement.old
      : placeOf(replacement.old, base);
    const listed = seats.findIndex((_, at) =>
      typeof old === "number" ? at === old : roster[at] && isSame(roster[at].place, old)
    );
    const incumbent = seats.findIndex(({ location }, at) => location && holds(roster[at]!, place));
    if (incumbent >= 0 && (listed < 0 || listed === incumbent)) continue;
    if (incumbent >= 0 || successions.some((it) => isSame(it.place, place))) {
      throw new SetRefused(`${quote(place.name)} is another member already`);
    }
    const position = listed >= 0 || typeof old === "number"
      ? listed
      : seats.findIndex((_, at) => !roster[at] && isFree(at));
    const oldName = typeof old === "number" ? `Member ${old}` : quote(old.name);
    if (position < 0) throw new InvalidInput(`${oldName} is not in this volume`);
    if (!isFree(position)) throw new InvalidInput(`${oldName} is replaced twice`);
    successions.push({ position, place });
  }
  return successions;
}

/** Whether an entry's open member is what is at `place` now. */
export function holds({ place: own, member }: Entry, place: Place): boolean {
  if (!member) return false;
  return isAddress(place)
    ? !!member.identity && member.identity === identityOf(place)
    : own === place;
}

export function isSame(a: Place, b: Place): boolean {
  if (!isAddress(a) || !isAddress(b)) return a === b;
  return a.target === b.target || (identityOf(a) ?? a) === identityOf(b);
}
