/** Becomes a volume's one owner, by locking each of its members that is there. */
import { setTimeout as sleep } from "node:timers/promises";
import { lockName, type Unlock } from "../../../adapters/files/locks.ts";
import { NotFound } from "../../../core/errors.ts";
import { findOwner, type Owner } from "./control/notices.ts";
import { Busy, isAbsence, type Opening, openMember } from "./member.ts";
import { identityOf, isAddress, type Place } from "./place.ts";
import type { Entry, Roster } from "./roster.ts";

/** Long enough for a `status` to end, or for a new owner to make itself known. */
const PATIENCE_MS = 4000;
const RETRY_MS = 100;

/** A volume, as far as it is known before it is opened. */
export interface Wanted {
  readonly set?: string;
  /** With its links resolved. */
  readonly setFile?: string;
  readonly places: readonly (Place | undefined)[];
}

/** The process of this user that has the volume open, if there is one. */
export function ownerOf({ set, setFile, places }: Wanted): Promise<Owner | undefined> {
  const keys = new Set(places.flatMap((it) => it && isAddress(it) && identityOf(it) || []));
  // Without an id, one stranger among the members must not lead to its own volume.
  const needed = set ? 1 : Math.max(1, keys.size / 2);
  if (setFile) keys.add(setFile);
  if (set && places.some(isRemote)) keys.add(remoteName(set));
  return findOwner((it) =>
    (set ?? it.set) === it.set && it.keys.filter((key) => keys.has(key)).length >= needed
  );
}

/** Repeats `attempt` for as long as it meets locks whose holder may be about to let go. */
export async function patiently<T>(wanted: Wanted, attempt: () => Promise<T>): Promise<T> {
  for (const endMs = performance.now() + PATIENCE_MS;;) {
    const owner = await ownerOf(wanted);
    if (owner) {
      owner.socket.destroy();
      throw new Busy(
        `The volume is open in process ${owner.pid}, and it has one owner at a time`,
        owner.pid,
      );
    }
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof Busy) || performance.now() > endMs) throw error;
    }
    // At random, or two that lock in different orders could meet again and again.
    await sleep(RETRY_MS * Math.random());
  }
}

/** Opens the places that can be opened, and notes why the others cannot. */
export async function openAll({ set, places }: Wanted, opening: Opening): Promise<Roster> {
  const roster: Roster = [];
  const open = async (place: Place): Promise<Omit<Entry, "place">> => {
    const identity = isAddress(place) ? identityOf(place) : undefined;
    const isRepeated = roster.some((it) =>
      it?.member && (it.place === place || identity && it.member.identity === identity)
    );
    if (isRepeated) return { absence: { state: "duplicate" } };
    // Disks change their names, and this one may now be in use by another volume.
    const other = identity && set &&
      await findOwner((it) => it.set !== set && it.keys.includes(identity));
    if (other) return other.socket.destroy(), { absence: { state: "foreign" } };
    try {
      return { member: await openMember(place, opening) };
    } catch (error) {
      if (!isAddress(place) || !isAbsence(error, place)) throw error;
      if (error instanceof NotFound) return { absence: { state: "missing" } };
      return { absence: { state: "unreadable", problem: error.message } };
    }
  };
  try {
    for (const place of places) roster.push(place && { place, ...await open(place) });
    return roster;
  } catch (error) {
    await closeAll(roster);
    throw error;
  }
}

export async function closeAll(roster: Readonly<Roster>): Promise<void> {
  await Promise.all(roster.map((entry) => entry?.member?.close()));
}

/** An export has many addresses and no lock of its own, so a volume on one is locked by its id. */
export async function lockIfRemote(
  set: string,
  roster: Readonly<Roster>,
): Promise<Unlock | undefined> {
  if (!roster.some((entry) => isRemote(entry?.place))) return undefined;
  const unlock = await lockName(remoteName(set));
  if (unlock) return unlock;
  throw new Busy("The volume is in use by another address, and it has one owner at a time");
}

/** What a volume on exports is locked and found by. */
export function remoteName(set: string): string {
  return `remote volume ${set}`;
}

function isRemote(place: Place | undefined): boolean {
  return place !== undefined && isAddress(place) && place.kind === "nbd";
}
