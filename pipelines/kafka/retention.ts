import * as z from "zod";
import { duration, size, validate } from "../../core/schema.ts";
import { type Archive, setOf } from "../archive/archive.ts";
import type { LogState } from "../archive/logs/log-state.ts";
import { readLog } from "../archive/logs/read-log.ts";
import { raiseFloors } from "../archive/logs/write-log.ts";
import type { MemberSet, Snapshot } from "../archive/member-set.ts";
import { sum } from "../archive/operation.ts";
import { TopicName } from "./options.ts";
import { coveredTo, incarnationsOf, spansOf, topicsIn } from "./topics.ts";

/** What to keep of archived topics. A record goes if either limit says so. */
export interface RetentionOptions {
  /** Remove the records of each partition up to the first whose timestamp is within this age. */
  readonly maxAgeMs?: number | string;
  /** Keep about this much of each topic, before coding. Each partition keeps the same share. */
  readonly maxBytes?: number | string;
  /** All by default. */
  readonly topics?: readonly string[];
  readonly signal?: AbortSignal;
}

/** A partition that retention has cut. */
export interface RaisedFloor {
  readonly topic: string;
  readonly topicId: string;
  readonly partition: number;
  /** All below this offset is gone, and no late writer can bring it back. */
  readonly floor: number;
}

const Limits = z.object({
  maxAgeMs: duration().optional(),
  maxBytes: size(z.int().nonnegative()).optional(),
  topics: z.array(TopicName).optional(),
}).refine((it) => (it.maxAgeMs ?? it.maxBytes) !== undefined, "Give a largest age or size");

/** Removes the oldest records of topics, for good. `reclaim` then gives their space back. */
export async function expireRecords(
  archive: Archive,
  options: RetentionOptions,
): Promise<RaisedFloor[]> {
  const set = setOf(archive);
  const { maxAgeMs, maxBytes = Infinity, topics } = validate(Limits, options, "retention");
  const { signal } = options;
  const snapshot = await set.look();
  const chosen = topics?.map((topic) => incarnationsOf(snapshot.catalog, topic)) ??
    topicsIn(snapshot.catalog).values();
  const floors = new Map<string, number>();
  const raised: RaisedFloor[] = [];
  for (const incarnations of chosen) {
    const partitions = [];
    for (const it of incarnations.flatMap((it) => it.partitions)) {
      const floor = maxAgeMs === undefined
        ? it.log.floor
        : await firstSince(set, snapshot, it.log, set.host.clock.now() - maxAgeMs, signal);
      partitions.push({ ...it, aged: { ...it.log, floor } });
    }
    const totalBytes = sum(partitions, (it) => bytesIn(it.aged));
    const excess = totalBytes > maxBytes ? 1 - maxBytes / totalBytes : 0;
    for (const { topic, topicId, partition, log, aged } of partitions) {
      // Never past a hole, which ingest may yet fill.
      const floor = Math.min(offsetAfter(aged, excess * bytesIn(aged)), coveredTo(log));
      if (floor <= log.floor) continue;
      floors.set(log.name, floor);
      raised.push({ topic, topicId, partition, floor });
    }
  }
  await raiseFloors(set, floors, { signal });
  return raised;
}

function bytesIn(log: LogState): number {
  return sum(spansOf(log), (it) => it.bytes);
}

/** The offset of the first record of this time or later. It reads little more than one range. */
async function firstSince(
  set: MemberSet,
  snapshot: Snapshot,
  log: LogState,
  fromTimeMs: number,
  signal: AbortSignal | undefined,
): Promise<number> {
  // A range that cannot be read is kept whole, since its members may come back.
  const young = log.ranges.find(({ range }) => range.count > 0 && range.maxTimeMs >= fromTimeMs);
  if (!young) return log.next;
  const atLeast = Math.max(log.floor, young.range.first);
  if (young.range.minTimeMs >= fromTimeMs) return atLeast;
  let isLost = false;
  const query = { fromTimeMs, toOffset: log.next - 1, signal, onLost: () => isLost = true };
  for await (const [{ offset }] of readLog(set, log.name, query, snapshot)) {
    return isLost ? atLeast : offset;
  }
  return isLost ? atLeast : log.next;
}

/** The offset below which a log has this many bytes, taking a range's records to be of one size. */
function offsetAfter(log: LogState, bytes: number): number {
  let offset = log.floor;
  for (const span of spansOf(log)) {
    // Less than a byte is an error of rounding.
    if (bytes < 1) break;
    offset = Math.min(
      span.next,
      span.first + Math.ceil((span.next - span.first) * bytes / span.bytes),
    );
    bytes -= span.bytes;
  }
  return offset;
}
