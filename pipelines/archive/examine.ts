/** Finding damage: quickly from listings, or thoroughly by reading every byte. */
import { Buffer } from "node:buffer";
import { cellsOf } from "../../coding/code.ts";
import { assertMemberFault, NotFound } from "../../core/errors.ts";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import { results } from "../../core/flow/results.ts";
import { DamageLog } from "./damage.ts";
import { LABEL, SEGMENTS, shardName, shardObject } from "./format/objects.ts";
import type { Segment } from "./format/record.ts";
import { takeInventory } from "./inventory.ts";
import { Losses } from "./losses.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { flowOf, meter, type OperationOptions, sum } from "./operation.ts";
import { MEMBERS_AT_ONCE } from "./roster.ts";
import { ShardReader } from "./shard-reader.ts";
import { type StoredStripe, storedStripes, wholeSegment } from "./stored-stripes.ts";
import { readObject } from "./whole-objects.ts";

/** What an examination found. */
export interface Findings {
  readonly snapshot: Snapshot;
  readonly damage: DamageLog;
  readonly losses: Losses;
  /** The bytes of all shards that are there. */
  readonly storedBytes: number;
}

/**
 * The committed segments whose shards should be there. Where reclaims ran side by side, one's
 * checkpoint may still name a segment that another has emptied and deleted.
 */
export function segmentsIn({ catalog, live }: Snapshot): Segment[] {
  const segments = Array.from(catalog.segments, ([id, bytes]) => ({ id, bytes }));
  if (live.filter((record) => record.checkpoint).length < 2) return segments;
  const used = new Set<string>();
  for (const { extents } of catalog.live()) for (const { segment } of extents) used.add(segment);
  return segments.filter(({ id }) => used.has(id));
}

/** Finds what is missing or of the wrong size, without reading any data. */
export async function survey(set: MemberSet, snapshot: Snapshot): Promise<Findings> {
  const { code, layout } = set;
  const damage = new DamageLog();
  const losses = new Losses(set);
  const inventory = await takeInventory(snapshot.members, SEGMENTS);
  for (const member of snapshot.members) {
    if (!member.isLabelIntact) damage.add(member, LABEL, "corrupt");
    for (const { object } of snapshot.live) {
      if (!snapshot.holders.get(object)!.includes(member)) damage.add(member, object, "missing");
    }
  }
  for (const segment of segmentsIn(snapshot)) {
    const sizes = new Map(snapshot.absent.map((position) => [position, 0]));
    for (const [member, shards] of inventory) {
      const bytes = shards?.get(shardName(segment.id, member.position))?.bytes;
      if (bytes === layout.shardBytes(segment.bytes)) continue;
      const problem = !shards ? "unreadable" : bytes === undefined ? "missing" : "wrong size";
      damage.add(member, shardObject(segment.id, member.position), problem);
      sizes.set(member.position, bytes ?? 0);
    }
    // Damage by size only grows along a shard, so its last stripe is the worst.
    const stripes = sizes.size > 0 ? layout.stripesIn(segment.bytes) : 0;
    for (let at = sizes.size > code.tolerance ? 0 : Math.max(0, stripes - 1); at < stripes; at++) {
      const cellBytes = layout.cellBytesOf(segment.bytes, at);
      const cut = [...sizes].flatMap(([position, bytes]) =>
        cellsOf(code, [position]).filter((_, row) =>
          layout.offsetOf(at, row + 1, cellBytes) > bytes
        )
      );
      losses.add(segment, at, cut);
    }
  }
  const storedBytes = sum(inventory.values(), (it) => sum(it?.values() ?? [], (it) => it.bytes));
  return { snapshot, damage, losses, storedBytes };
}

/** Adds to a survey by reading every copy of every record, and every cell. Writes nothing. */
export async function scrub(
  set: MemberSet,
  surveyed: Findings,
  options: OperationOptions,
): Promise<Findings> {
  const { snapshot, damage } = surveyed;
  await checkRecords(set, snapshot, damage, options);
  const segments = segmentsIn(snapshot);
  const count = meter(options, "scrubbing", sum(segments, (segment) => segment.bytes));
  const cells = new ShardReader(set, snapshot, damage);
  const flow = flowOf<StoredStripe, StoredStripe[]>(set, "scrub", { cells });
  const requests = function* (): ReturnType<typeof wholeSegment> {
    for (const segment of segments) yield* wholeSegment(set, segment);
  };
  const losses = new Losses(set);
  for await (const window of results(storedStripes(set, requests()).pipe(flow), options.signal)) {
    for (const { request, index, lost = [], payloadBytes } of [window].flat()) {
      losses.add(request.segment, index, lost);
      count(payloadBytes);
    }
  }
  return { ...surveyed, losses };
}

async function checkRecords(
  set: MemberSet,
  { live, holders }: Snapshot,
  damage: DamageLog,
  { signal }: OperationOptions,
): Promise<void> {
  for (const record of live) {
    signal?.throwIfAborted();
    const expected = set.records.framed(record);
    await mapConcurrent(holders.get(record.object)!, MEMBERS_AT_ONCE, async (member) => {
      try {
        const copy = await readObject(member.store, record.object, expected.length + 1);
        if (Buffer.compare(copy, expected) !== 0) damage.add(member, record.object, "corrupt");
      } catch (error) {
        assertMemberFault(error);
        damage.add(member, record.object, error instanceof NotFound ? "missing" : "unreadable");
      }
    });
  }
}
