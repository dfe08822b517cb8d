/** Works out from their heads which devices are a volume's members, and which of them is newest. */
import { assertMemberFault, SetRefused } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import type { Device } from "../../../core/ports/device.ts";
import { Geometry } from "../format/geometry.ts";
import { type Head, readHead } from "../format/head.ts";
import { asStored, type Label } from "../format/label.ts";
import { type Marker, MAX_WITNESSES, type Parting, type Standing } from "../format/marker.ts";
import { byAge, type Marked, newestOf, partingAgain } from "./history.ts";

/** A device that fills no position. It is never written to. */
export interface Stray {
  readonly device: Device;
  /** `joining` was being added when `grow` was interrupted. */
  readonly state: "unreadable" | "unlabelled" | "foreign" | "too small" | "duplicate" | "joining";
}

export interface RollCall {
  readonly label: Label;
  /** The newest marker, with each member's standing as it now is. */
  readonly marker: Marker;
  /** By position. */
  readonly heads: readonly (Head | undefined)[];
  readonly strays: readonly Stray[];
}

/** Takes devices in any order. Without `set`, they must not be of several volumes in equal numbers. */
export async function callRoll(devices: readonly Device[], set?: string): Promise<RollCall> {
  const strays: Stray[] = [];
  const found = (await Promise.all(devices.map(async (device) => {
    let head: Head | undefined;
    try {
      head = await readHead(device);
      if (!head) strays.push({ device, state: "unlabelled" });
    } catch (error) {
      assertMemberFault(error);
      strays.push({ device, state: "unreadable" });
    }
    return head ?? [];
  }))).flat();

  set ??= commonestSet(found);
  const own = found.filter(({ device, label }) => {
    const isOwn = label.set === set;
    const fits = isOwn && device.bytes >= new Geometry(label).bytesOf(label.position);
    if (!fits) strays.push({ device, state: isOwn ? "too small" : "foreign" });
    return fits;
  }).sort((a, b) => byAge(a.marker, b.marker));
  const marked = own.filter((head): head is Marked =>
    head.marker !== undefined && head.label.position < head.label.members
  );
  if (marked.length === 0) {
    const seen = strays.slice(0, 4).map(({ device, state }) => `${quote(device.name)} is ${state}`);
    throw new SetRefused(["No member of the volume is here", ...seen].join("; "));
  }

  refuseUnlike(own);
  const newest = newestOf(marked);
  const heads = new Array<Head | undefined>(newest.label.members).fill(undefined);
  const geometry = new Geometry(newest.label);
  for (const head of new Set([newest, ...own])) {
    const { device, label: { position } } = head;
    // The volume may have grown while it was away.
    const isShort = device.bytes < geometry.bytesOf(position) && !device.resize;
    if (position >= heads.length) strays.push({ device, state: "joining" });
    else if (heads[position]) strays.push({ device, state: "duplicate" });
    else if (isShort) strays.push({ device, state: "too small" });
    else heads[position] = head;
  }
  const { changes, epoch } = newest.marker;
  const witnesses = [...heads.keys()].filter((it) => heads[it]?.marker).slice(0, MAX_WITNESSES);
  const members = Object.fromEntries(heads.flatMap((head, position) => {
    const standing = standingOf(head, position, newest, { changes, epoch, witnesses });
    return standing ? [[position, standing]] : [];
  }));
  const sequence = Math.max(...marked.map(({ marker }) => marker.sequence));
  // An older copy of a member may have the last group in its journal only.
  const isHome = heads.every((head) => head?.marker?.changes !== changes || head.marker.isHome);
  const marker = { ...newest.marker, sequence, isHome, members };
  return { label: newest.label, marker, heads, strays };
}

function refuseUnlike([first, ...others]: readonly Head[]): void {
  const textOf = ({ label }: Head): string =>
    JSON.stringify({ ...asStored(label), position: 0, extents: undefined });
  const text = textOf(first);
  const other = others.find((head) => textOf(head) !== text);
  if (!other) return;
  throw new SetRefused(
    `${quote(first.device.name)} and ${quote(other.device.name)} describe one volume differently`,
  );
}

function commonestSet(heads: readonly Head[]): string | undefined {
  const counts = new Map<string, number>();
  for (const { label: { set } } of heads) counts.set(set, (counts.get(set) ?? 0) + 1);
  const [first, second] = [...counts].sort((a, b) => b[1] - a[1]);
  if (!second || first[1] > second[1]) return first?.[0];
  throw new SetRefused(`These are members of different volumes, ${first[0]} and ${second[0]}`);
}

function standingOf(
  head: Head | undefined,
  position: number,
  newest: Marked,
  now: Parting,
): Standing | undefined {
  const { changes, changedIn, isHome, members } = newest.marker;
  const known: Standing | undefined = members[position];
  const state = known?.state ?? "stale";
  const parted = known?.isAway ? known.left : partingAgain(known?.left, now);
  if (!head) return known?.isAway ? known : { state, rebuilt: 0, isAway: true, left: parted };
  const { marker } = head;
  const own = marker?.members[position];
  // A crash may catch a member one marker behind. The journal then brings it up to date.
  const isInStep = marker?.changes === changes
    ? marker.changedIn === changedIn
    : marker?.changes === changes - 1 && !isHome;
  if (isInStep && !known?.isAway) return leastOf(known, own);
  // Without checksums, nothing tells which of its blocks are still right.
  const isBlank = !marker || own?.state === "blank" || newest.label.safety === "paper";
  const isAhead = parted && marker && marker.changes > changes;
  const left = isAhead ? { ...parted, undoneIn: marker.changedIn } : parted;
  return { state: isBlank ? "blank" : state, rebuilt: 0, isAway: false, left };
}

/** What the others know of a position may be true of another device that has filled it. */
function leastOf(known: Standing | undefined, own: Standing | undefined): Standing | undefined {
  if (!known || !own) return known ?? (own && { ...own, isAway: false });
  const state = own.state === "blank" ? "blank" : known.state;
  return { ...known, state, rebuilt: Math.min(known.rebuilt, own.rebuilt) };
}
