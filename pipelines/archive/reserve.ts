/**
 * Removing and reclaiming each write a record before they free anything, so on a full disk they
 * would fail just when they are needed. Members hold some room back for them.
 */
import { KiB, MiB } from "../../core/units.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { sum } from "./operation.ts";
import { isFull } from "./quorum.ts";

/** A removal and a checkpoint, with their folders. */
const LEAST_BYTES = 16 * KiB;

/**
 * Has each member hold back a MiB, or what a removal and a checkpoint of all names would take if
 * that is more, but never more than a 64th of its shards. `added` was stored since the snapshot.
 */
export async function keepReserve(
  set: MemberSet,
  { members, catalog, live }: Snapshot,
  added = { names: 0, bytes: 0 },
): Promise<void> {
  if (!members.some(({ store }) => store.reserve)) return;
  const storedBytes = sum(catalog.segments.values(), (bytes) => bytes) + added.bytes;
  const shardBytes = storedBytes * set.code.rows / set.code.dataCells.length;
  const recordBytes = sum(live, ({ payload }) => payload.length) + 32 * added.names;
  const bytes = Math.min(shardBytes / 64, Math.max(MiB, 2 * recordBytes));
  if (bytes < LEAST_BYTES) return;
  await Promise.all(members.map(({ store }) => store.reserve?.hold(bytes - bytes % LEAST_BYTES)));
}

/** Runs work that leads to more room. If a member is full, runs it again with the reserves. */
export async function withReserve<T>(set: MemberSet, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!isFull(error)) throw error;
    const { members } = await set.glance();
    const released = await Promise.all(members.map(({ store }) => store.reserve?.release()));
    if (!released.includes(true)) throw error;
    return await work();
  }
}
