/** Which listed place belongs to which position, whether or not it is there now. */
import type { VolumeHealth, VolumeMember } from "../health.ts";
import type { Member } from "./member.ts";
import { identityOf, isAddress, type Place } from "./place.ts";

/** A listed place. It has a member while that is open, and otherwise says why not. */
export interface Entry {
  place: Place;
  member?: Member;
  absence?: Pick<VolumeMember, "state" | "problem">;
}

/** By position, and then those that are left over. */
export type Roster = (Entry | undefined)[];

/** Members go where their labels say. Any other keeps its place in the list, if that is vacant. */
export function arrange(listed: Readonly<Roster>, { members }: VolumeHealth): Roster {
  const rest = new Set(listed.filter((entry) => entry !== undefined));
  const take = (entry: Entry | undefined) => entry && rest.delete(entry) ? entry : undefined;
  const seats = members.filter(({ position }) => position !== null)
    .map(({ location }) => take([...rest].find((it) => it.member?.device.name === location)))
    .map((entry, position) => entry ?? take(listed[position]))
    .map((entry) => entry ?? take([...rest].find((it) => it.absence?.state !== "duplicate")));
  return [...seats, ...rest];
}

/** Adds what only the list knows: where absent members should be, and how inner volumes are. */
export async function describe<Health extends VolumeHealth>(
  roster: Readonly<Roster>,
  health: Health,
): Promise<Health> {
  const seats = health.members.filter(({ position }) => position !== null);
  const members = await Promise.all(roster.map(async (entry, at): Promise<VolumeMember> => {
    const seat = seats[at] ?? { position: null, location: null, state: "missing" };
    if (!entry) return seat;
    if (seat.location === null) return { ...seat, location: entry.place.name, ...entry.absence };
    const problem = seat.problem ?? await problemOf(entry);
    return { ...seat, location: entry.place.name, ...problem && { problem } };
  }));
  const isWorse = health.health === "healthy" &&
    members.some(({ position, problem }) => position !== null && problem);
  return { ...health, members, ...isWorse && { health: "degraded" } };
}

async function problemOf({ place, member }: Entry): Promise<string | undefined> {
  if (isAddress(place) && identityOf(place) !== member?.identity) {
    return "It is in use, but has moved. Tell attach where it is.";
  }
  const { health = "healthy" } = await member?.inner?.status() ?? {};
  return health === "healthy" ? undefined : `This volume is ${health}. See its own status.`;
}
