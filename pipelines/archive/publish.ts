/** Getting records onto members. */
import { Fenced } from "../../core/errors.ts";
import { frame } from "./format/frame.ts";
import { CHECKPOINTS, COMMITS, FENCES, LABEL, splitName } from "./format/objects.ts";
import { type CatalogRecord, encodeRecord } from "./format/record.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import type { Quorum } from "./quorum.ts";
import { writeObject } from "./whole-objects.ts";

const MAX_REMEMBERED_ENTRIES = 1000;

/**
 * Makes a record durable, and resolves only if it can be acknowledged.
 *
 * A reclaim fences a segment and then looks for its commit; we commit and then look for a fence.
 * However the two interleave, at least one sees the other.
 */
export async function publishRecord(
  set: MemberSet,
  quorum: Quorum,
  content: Omit<CatalogRecord, "members">,
): Promise<void> {
  const record = { ...content, members: quorum.members.map((member) => member.position) };
  const object = `${record.checkpoint ? CHECKPOINTS : COMMITS}/${record.id}`;
  const payload = encodeRecord(record);
  await quorum.publish(object, frame(payload, `${set.label.set}/${object}`));
  // A large one is not kept, or storing a tree would hold all of its names in memory.
  if (record.entries.length <= MAX_REMEMBERED_ENTRIES) {
    set.records.remember({ ...record, object, payload });
  }

  const ours = new Set(record.segments.map((segment) => segment.id));
  if (ours.size === 0) return;
  await quorum.each(async ({ store, isLabelIntact }) => {
    // A disk that was unmounted meanwhile leaves a directory that takes writes, but is no member.
    if (isLabelIntact) await store.read(LABEL, 0, [new Uint8Array(1)]);
    if ((await store.list(FENCES)).some((name) => ours.has(splitName(name)?.segment ?? ""))) {
      throw new Fenced();
    }
  });
}

/**
 * Copies the records and markers that some members lack, as after a crash or an absence. Whoever
 * builds on a record does this first, so that it cannot vanish with the few members that had it.
 */
export async function spreadRecords(
  set: MemberSet,
  quorum: Quorum,
  { live, holders }: Snapshot,
): Promise<void> {
  const copy = async (name: string, content: () => Uint8Array): Promise<void> => {
    const lacking = quorum.members.filter((member) => !holders.get(name)!.includes(member));
    if (lacking.length === 0) return;
    const object = { name, bytes: content(), owner: set.writer.id };
    await quorum.each((it) => lacking.includes(it) ? writeObject(it.store, object) : undefined);
  };
  // Markers go first, so that no member has a record without the fence that puts it in doubt.
  for (const name of holders.keys()) {
    if (name.startsWith(`${FENCES}/`)) await copy(name, () => new Uint8Array(0));
  }
  for (const record of live) await copy(record.object, () => set.records.framed(record));
}
