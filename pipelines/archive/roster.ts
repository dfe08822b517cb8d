import { assertMemberFault, SetRefused } from "../../core/errors.ts";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import { quote } from "../../core/names.ts";
import type { Store } from "../../core/ports/store.ts";
import type { Label } from "./format/label.ts";
import { CHECKPOINTS, COMMITS, RECORD_ID, SEGMENTS } from "./format/objects.ts";
import { identify, type Probe, probe } from "./probe.ts";

/** How many members are asked something at once. */
export const MEMBERS_AT_ONCE = 32;

/** A member that is present. Its position is its column in every stripe. */
export interface Member {
  readonly position: number;
  readonly store: Store;
  readonly label: Label;
  readonly isLabelIntact: boolean;
}

/** A listed place that is not a usable member. */
export interface Stray {
  readonly store: Store;
  readonly state: "missing" | "empty" | "foreign" | "unreadable" | "repeated";
  /** Completes a sentence that starts with its location. */
  readonly detail: string;
}

/** Who is there, found from what the members say of themselves and not from their order. */
export interface Roster {
  /** In order of position. */
  readonly members: readonly Member[];
  readonly strays: readonly Stray[];
}

/** Finds the members of the set `set`, or else of the set that most of the places belong to. */
export async function callRoll(stores: readonly Store[], set?: string): Promise<Roster> {
  const probes = await mapConcurrent(stores, MEMBERS_AT_ONCE, probe);
  const label = chooseSet(stores, probes, set);
  const found = await mapConcurrent(
    stores,
    MEMBERS_AT_ONCE,
    (store, at) => classify(store, probes[at], label),
  );
  const strays = found.filter((it) => "state" in it);
  const byPosition = new Map<number, Member>();
  for (const member of found.filter((it) => "position" in it)) {
    const rival = byPosition.get(member.position);
    const [kept, other] = rival ? await newerFirst(rival, member) : [member];
    byPosition.set(member.position, kept);
    if (!other) continue;
    const detail = `repeats member ${kept.position}, ${quote(kept.store.location)}`;
    strays.push({ store: other.store, state: "repeated", detail });
  }
  return { members: [...byPosition.values()].sort((a, b) => a.position - b.position), strays };
}

/**
 * For each absent position, the listed place where it most likely was. A place that is gone cannot
 * say, so this goes by the order of the list, which is written in order of position.
 */
export function vacancies(
  stores: readonly (Store | undefined)[],
  { strays, absent }: Pick<Roster, "strays"> & { readonly absent: readonly number[] },
): Map<number, Stray | undefined> {
  const inPlace = absent.map((position) => strays.find((it) => it.store === stores[position]));
  const others = strays.filter((stray) => !inPlace.includes(stray));
  return new Map(absent.map((position, at) => [position, inPlace[at] ?? others.shift()]));
}

/** A sentence about a stray. */
export function describeStray({ store, detail }: Pick<Stray, "store" | "detail">): string {
  return `${quote(store.location)} ${detail}`;
}

function chooseSet(stores: readonly Store[], probes: readonly Probe[], set?: string): Label {
  const labels = probes.flatMap((it) => it.state === "labelled" ? [it.label] : []);
  const votesFor = (label: Label): number =>
    new Set(labels.filter((it) => it.set === label.set).map((it) => it.position)).size;
  const eligible = labels.filter((it) => it.set === (set ?? it.set));
  const [best, ...rest] = set ? eligible : eligible.sort((a, b) => votesFor(b) - votesFor(a));
  const isTied = best && rest.some((it) => it.set !== best.set && votesFor(it) === votesFor(best));
  if (best && !isTied) return best;
  const seen = probes.map((it, at) => {
    const detail = it.state === "labelled" ? `belongs to set ${it.label.set}` : detailOf(it);
    return describeStray({ store: stores[at], detail });
  });
  const problem = isTied ? "These are members of different sets" : "No member of the set is there";
  throw new SetRefused(`${problem}: ${seen.join("; ")}`);
}

function detailOf(probe: Exclude<Probe, { state: "labelled" }>): string {
  return probe.state === "unlabelled" ? "has no readable label" : probe.detail;
}

async function classify(store: Store, probe: Probe, ours: Label): Promise<Member | Stray> {
  if (probe.state === "labelled") {
    const { label, isIntact } = probe;
    return label.set === ours.set
      ? { position: label.position, store, label, isLabelIntact: isIntact }
      : { store, state: "foreign", detail: `belongs to another set, ${label.set}` };
  }
  if (probe.state !== "unlabelled") return { store, ...probe };
  const { position, isBlank } = await identify(store, ours.set);
  if (position === undefined) {
    return { store, state: isBlank ? "empty" : "foreign", detail: detailOf(probe) };
  }
  return { position, store, label: { ...ours, position, generation: 0 }, isLabelIntact: false };
}

/**
 * Of two copies of one member, the one that has seen the later record, or else has more shards,
 * as a successor that could not be filled has not, or else joined later.
 */
async function newerFirst(a: Member, b: Member): Promise<[Member, Member]> {
  const [ofA, ofB] = [await holdings(a.store), await holdings(b.store)];
  const isBNewer = ofA.latestRecord === ofB.latestRecord
    ? (ofB.shards - ofA.shards || b.label.generation - a.label.generation) > 0
    : ofB.latestRecord > ofA.latestRecord;
  return isBNewer ? [b, a] : [a, b];
}

async function holdings(store: Store): Promise<{ latestRecord: string; shards: number }> {
  try {
    const ids = [...await store.list(COMMITS), ...await store.list(CHECKPOINTS)];
    return {
      latestRecord: ids.reduce((latest, id) => RECORD_ID.test(id) && id > latest ? id : latest, ""),
      shards: (await store.list(SEGMENTS)).length,
    };
  } catch (error) {
    assertMemberFault(error);
    return { latestRecord: "", shards: 0 };
  }
}
