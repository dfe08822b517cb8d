/** Clearing away what dead writers left: drafts, and shards that no record names. */
import { assertMemberFault } from "../../core/errors.ts";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import { DRAFTS } from "../../core/ports/store.ts";
import { markerObject, processOf, SEGMENTS, splitName, writerOf } from "./format/objects.ts";
import { takeInventory } from "./inventory.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { sum } from "./operation.ts";
import { Quorum } from "./quorum.ts";
import { type Member, MEMBERS_AT_ONCE } from "./roster.ts";

/** An object on a member that is to go. */
export interface Leftover {
  readonly member: Member;
  readonly object: string;
  readonly bytes: number;
}

/** Every segment that the records know of, be it live or dropped. */
export function knownSegments({ catalog, live }: Snapshot): Set<string> {
  return new Set([
    ...catalog.segments.keys(),
    ...live.flatMap((record) => record.checkpoint?.dropped ?? []),
  ]);
}

/**
 * Gives the leftovers that are now safe to delete, and the size of those that may still have a
 * writer. Needs every member: one that is absent could hold the commit.
 *
 * Whether a writer is dead is a guess, and only decides whom we disturb. Safety comes from the
 * order: fence everywhere, look for the commit, and only without one declare the segment void.
 */
export async function findAbandoned(
  set: MemberSet,
  snapshot: Snapshot,
  graceMs: number,
): Promise<{ leftovers: Leftover[]; sparedBytes: number }> {
  const known = knownSegments(snapshot);
  const lastActiveMs = new Map<string, number>();
  const unnamed: (Leftover & { writer: string; segment?: string })[] = [];
  for (const folder of [DRAFTS, SEGMENTS]) {
    for (const [member, objects] of await takeInventory(snapshot.members, folder)) {
      for (const { name, bytes, modifiedMs } of objects?.values() ?? []) {
        const writer = writerOf(name);
        lastActiveMs.set(writer, Math.max(modifiedMs, lastActiveMs.get(writer) ?? 0));
        const segment = folder === SEGMENTS ? splitName(name)?.segment : undefined;
        if (folder === SEGMENTS && (!segment || known.has(segment))) continue;
        unnamed.push({ member, object: `${folder}/${name}`, bytes, writer, segment });
      }
    }
  }
  const nowMs = set.host.clock.now();
  const isDead = (writer: string): boolean =>
    graceMs === 0 || nowMs - lastActiveMs.get(writer)! >= graceMs ||
    set.host.hasEnded(processOf(writer));
  const dead = new Set([...lastActiveMs.keys()].filter(isDead));
  const suspects = unnamed.filter(({ writer, segment }) =>
    dead.has(writer) || snapshot.holders.has(markerObject(segment ?? "", "fence"))
  );
  const voided = await voidUncommitted(set, snapshot, suspects.flatMap((it) => it.segment ?? []));
  return {
    leftovers: suspects.filter(({ segment }) => !segment || voided.has(segment)),
    sparedBytes: sum(unnamed, (it) => it.bytes) - sum(suspects, (it) => it.bytes),
  };
}

async function voidUncommitted(
  set: MemberSet,
  snapshot: Snapshot,
  suspects: readonly string[],
): Promise<Set<string>> {
  if (suspects.length === 0) return new Set();
  const quorum = new Quorum(set, snapshot.members, "all");
  const mark = async (segments: readonly string[], marker: "fence" | "void"): Promise<void> => {
    for (const id of segments) await quorum.publish(markerObject(id, marker), new Uint8Array(0));
  };
  const uncommitted = async (segments: Iterable<string>): Promise<string[]> => {
    const later = await set.look();
    if (later.absent.length > 0 || later.unreadable.length > 0) return [];
    const known = knownSegments(later);
    return [...segments].filter((segment) => !known.has(segment));
  };
  // The first look only spares segments that were committed while we took the inventory.
  const fenced = await uncommitted(new Set(suspects));
  await mark(fenced, "fence");
  const voided = await uncommitted(fenced);
  await mark(voided, "void");
  return new Set(voided);
}

/** Deletes what it can, and gives the bytes freed. What stays is met again by the next reclaim. */
export async function removeLeftovers(
  set: MemberSet,
  leftovers: readonly Leftover[],
): Promise<number> {
  const refusing = new Set<Member>();
  const freed = await mapConcurrent(leftovers, MEMBERS_AT_ONCE, async ({ member, ...it }) => {
    try {
      await member.store.delete(it.object);
      return it.bytes;
    } catch (error) {
      assertMemberFault(error);
      if (!refusing.has(member)) set.warn(error.message);
      refusing.add(member);
      return 0;
    }
  });
  return sum(freed, (bytes) => bytes);
}
