import type { Store } from "../../core/ports/store.ts";
import { summariesOf, type TopicSummary } from "../kafka/topics.ts";
import type { Damage } from "./damage.ts";
import { type Findings, segmentsIn } from "./examine.ts";
import { LABEL, SEGMENTS, splitName } from "./format/objects.ts";
import { bytesOf, isHidden } from "./format/record.ts";
import { streamsIn } from "./logs/streams.ts";
import type { LostFile } from "./losses.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { sum } from "./operation.ts";
import { type Stray, vacancies } from "./roster.ts";

/** One position of a set, or a listed place that fills none. */
export interface MemberHealth {
  /** `null` for a place that is left over once every position is filled. */
  readonly position: number | null;
  /** `null` if the set file names no place for this position. */
  readonly location: string | null;
  readonly state: "ok" | "damaged" | Stray["state"];
}

/** The state of an archive, as `status`, `scrub` and `repair` report it. */
export interface Health {
  /** `degraded`: all can be read, but with less redundancy. `lost`: some cannot. */
  readonly health: "healthy" | "degraded" | "lost";
  readonly set: string;
  readonly code: string;
  /** The kernel that this process codes with. */
  readonly kernel: string;
  /** How many more members, whichever they are, can fail without loss. */
  readonly canLose: number;
  readonly members: readonly MemberHealth[];
  /** Files, directories, links and append streams. */
  readonly names: number;
  /** The size of all files and logs. */
  readonly bytes: number;
  /** The size of all shards on all members. */
  readonly storedBytes: number;
  /** Removed and replaced bytes that `reclaim` has not yet given back. */
  readonly garbageBytes: number;
  /** The Kafka topics, if it has any. */
  readonly topics?: readonly TopicSummary[];
  readonly damage: readonly Damage[];
  readonly lost: readonly LostFile[];
  /** Records of which no member has a good copy. The names they held are unknown. */
  readonly lostRecords: readonly string[];
}

/**
 * Sums up findings. Others may have been at work meanwhile, so it looks once more, and leaves out
 * what a reclaim has since removed or a writer has since finished.
 */
export async function assess(set: MemberSet, findings: Findings): Promise<Health> {
  const { snapshot: before, losses, storedBytes } = findings;
  const now = findings.damage.all.length > 0 ? await set.look() : before;
  const live = new Set(now.live.map((record) => record.object));
  const segments = new Map(segmentsIn(now).map(({ id, bytes }) => [id, bytes]));
  const damage = findings.damage.all.filter(({ object, position, problem }) => {
    const [folder, name] = object.split("/");
    if (folder === SEGMENTS) return segments.has(splitName(name)!.segment);
    const isThere = now.holders.get(object)?.some((member) => member.position === position);
    return object === LABEL || live.has(object) && !(problem === "missing" && isThere);
  });
  const lost = losses.files(now.catalog);
  const entries = [...now.catalog.live()];
  const bytes = sum(entries, bytesOf);
  const topics = summariesOf(now.catalog);
  const isLost = lost.length > 0 || now.unreadable.length > 0;
  const worst = Math.max(before.absent.length, damage.length > 0 ? losses.worstColumns : 0);
  return {
    health: isLost ? "lost" : before.absent.length + damage.length > 0 ? "degraded" : "healthy",
    set: set.label.set,
    code: set.code.name,
    kernel: set.codec.kernel,
    canLose: Math.max(0, Math.min(set.code.tolerance - worst, fewestCopies(before, damage) - 1)),
    members: membersOf(set.stores, before, damage),
    names: entries.filter((it) => !isHidden(it.name)).length + streamsIn(now.catalog).size,
    bytes,
    storedBytes,
    garbageBytes: sum(segments.values(), (it) => it) - bytes +
      sum(entries, (it) => it.inline?.length ?? 0),
    ...topics.length > 0 && { topics },
    damage,
    lost,
    lostRecords: now.unreadable,
  };
}

/** How many good copies the worst-off record has. A change without data lives in those alone. */
function fewestCopies({ members }: Snapshot, damage: readonly Damage[]): number {
  const copies = new Map<string, number>();
  for (const { object } of damage) {
    if (object === LABEL || object.startsWith(`${SEGMENTS}/`)) continue;
    copies.set(object, (copies.get(object) ?? members.length) - 1);
  }
  return [...copies.values()].reduce((a, b) => Math.min(a, b), members.length);
}

function membersOf(
  stores: readonly (Store | undefined)[],
  snapshot: Snapshot,
  damage: readonly Damage[],
): MemberHealth[] {
  const damaged = new Set(damage.map((it) => it.position));
  const vacant = vacancies(stores, snapshot);
  const placed = new Set(vacant.values());
  const filled: (MemberHealth & { position: number })[] = [
    ...snapshot.members.map(({ position, store }) =>
      ({
        position,
        location: store.location,
        state: damaged.has(position) ? "damaged" : "ok",
      }) as const
    ),
    ...Array.from(vacant, ([position, stray]) => ({
      position,
      location: stray?.store.location ?? null,
      state: stray?.state ?? "missing",
    })),
  ];
  return [
    ...filled.sort((a, b) => a.position - b.position),
    ...snapshot.strays.filter((stray) => !placed.has(stray))
      .map(({ store, state }) => ({ position: null, location: store.location, state })),
  ];
}
