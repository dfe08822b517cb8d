/** Works out from their heads which devices are a volume's members, and which of them is newest. */
import { assertMemberFault, Diverged, SetRefused } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import type { Device } from "../../../core/ports/device.ts";
import { Geometry } from "../format/geometry.ts";
import { type Head, readHead } from "../format/head.ts";
import type { Label } from "../format/label.ts";
import type { Marker, Standing } from "../format/marker.ts";

/** A device that fills no position. It is never written to. */
export interface Stray {
  readonly device: Device;
  readonly state: "unreadable" | "unlabelled" | "foreign" | "too small" | "duplicate";
}

export interface RollCall {
  readonly label: Label;
  /** The newest marker, with each member's standing as it now is. */
  readonly marker: Marker;
  /** By position. */
  readonly heads: readonly (Head | undefined)[];
  readonly strays: readonly Stray[];
}

type Marked = Head & { readonly marker: Marker };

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
  const marked = own.filter((head): head is Marked => head.marker !== undefined);
  if (marked.length === 0) {
    const seen = strays.slice(0, 4).map(({ device, state }) => `${quote(device.name)} is ${state}`);
    throw new SetRefused(["No member of the volume is here", ...seen].join("; "));
  }

  const newest = marked.find((head) => !marked.some((it) => supersedes(it, head))) ?? marked[0];
  refuseDiverged(newest, marked);
  const heads = new Array<Head | undefined>(newest.label.members).fill(undefined);
  for (const head of new Set([newest, ...own])) {
    if (heads[head.label.position]) strays.push({ device: head.device, state: "duplicate" });
    else heads[head.label.position] = head;
  }
  const members = Object.fromEntries(heads.flatMap((head, position) => {
    const standing = standingOf(head, position, newest);
    return standing ? [[position, standing]] : [];
  }));
  const sequence = Math.max(...marked.map(({ marker }) => marker.sequence));
  return { label: newest.label, marker: { ...newest.marker, sequence, members }, heads, strays };
}

function commonestSet(heads: readonly Head[]): string | undefined {
  const counts = new Map<string, number>();
  for (const { label: { set } } of heads) counts.set(set, (counts.get(set) ?? 0) + 1);
  const [first, second] = [...counts].sort((a, b) => b[1] - a[1]);
  if (!second || first[1] > second[1]) return first?.[0];
  throw new SetRefused(`These are members of different volumes, ${first[0]} and ${second[0]}`);
}

function byAge(a: Marker | undefined, b: Marker | undefined): number {
  return (b?.changes ?? -1) - (a?.changes ?? -1) || (b?.sequence ?? -1) - (a?.sequence ?? -1);
}

/** When `other` left, if `head` went on without it and has not told it so since. */
function parting(head: Marked, other: Marked): Standing["left"] {
  const { position } = other.label;
  const left = head.marker.members[position]?.left;
  const known = other.marker.members[position]?.left;
  return left?.changes === known?.changes && left?.epoch === known?.epoch ? undefined : left;
}

/** Whether a member has nothing from after it left, bar a commit that was never acknowledged. */
function endsAt({ marker }: Marked, left: NonNullable<Standing["left"]>): boolean {
  return marker.changes <= left.changes || marker.changedIn === left.epoch;
}

function supersedes(head: Marked, other: Marked): boolean {
  const left = parting(head, other);
  return left !== undefined && endsAt(other, left);
}

function refuseDiverged(newest: Marked, all: readonly Marked[]): void {
  for (const other of all) {
    if (other === newest || supersedes(newest, other)) continue;
    const [ours, theirs] = [parting(newest, other), parting(other, newest)];
    const wentOn = ours !== undefined || other.marker.changes > newest.marker.changes;
    if (!wentOn || theirs === undefined || endsAt(newest, theirs)) continue;
    throw new Diverged(
      `${quote(newest.device.name)} and ${quote(other.device.name)} each took writes without the ` +
        "other. Open the one to keep alone, and bring the other back with repair --replace --force.",
    );
  }
}

function standingOf(
  head: Head | undefined,
  position: number,
  newest: Marked,
): Standing | undefined {
  const { changes, epoch, isHome, members } = newest.marker;
  const known: Standing | undefined = members[position];
  const state = known?.state ?? "stale";
  if (!head) {
    return known?.isAway ? known : { state, rebuilt: 0, isAway: true, left: { changes, epoch } };
  }
  // A crash may catch a member one marker behind. The journal then brings it up to date.
  const isBehind = !head.marker || head.marker.changes < changes - (isHome ? 0 : 1);
  if (!isBehind && !known?.isAway) return known;
  // Without checksums, nothing tells which of its blocks are still right.
  const isBlank = !head.marker || newest.label.safety === "paper";
  return { state: isBlank ? "blank" : state, rebuilt: 0, isAway: false, left: known?.left };
}
