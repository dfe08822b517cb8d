/**
 * Topics in an archive. Each incarnation has these logs below `kafka/TOPIC/CLUSTER/ID/`:
 * `PARTITION` with the records, `PARTITION.expired` whose ranges name the offsets that Kafka
 * dropped unread, and `born`, whose one record has the time at which it was first met.
 */
import { NotFound } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import type { Catalog } from "../archive/catalog.ts";
import { bytesOf } from "../archive/format/record.ts";
import { logsIn, type LogState, type RangeEntry } from "../archive/logs/log-state.ts";
import { sum } from "../archive/operation.ts";
import { type PartitionId, TOPIC_LOGS } from "./chunk.ts";

export const BORN = "born";
export const EXPIRED = ".expired";

/** One incarnation of a topic, as the archive has it. */
export interface Incarnation extends Omit<PartitionId, "partition"> {
  readonly bornMs: number;
  /** By number. One that has never had a record may be missing. */
  readonly partitions: readonly StoredPartition[];
  /** How many partitions it is known to have. */
  readonly partitionCount: number;
}

export interface StoredPartition extends PartitionId {
  readonly log: LogState;
  readonly expired: readonly RangeEntry[];
}

/** What an archive holds of one incarnation of a topic. */
export interface TopicSummary {
  readonly topic: string;
  /** From 1, in the order in which the archive met them. */
  readonly incarnation: number;
  readonly cluster: string;
  readonly topicId: string;
  /** Both are estimates where ranges overlap or a floor cuts one, until a `reclaim`. */
  readonly records: number;
  readonly bytes: number;
  readonly partitions: readonly {
    readonly partition: number;
    /** Retention has removed all below this offset. */
    readonly floor: number;
    /** The offset at which ingest goes on. */
    readonly next: number;
  }[];
}

/** Each topic's incarnations, oldest first. */
export function topicsIn(catalog: Catalog, only?: string): Map<string, Incarnation[]> {
  const folders = new Map<string, Map<string, LogState>>();
  for (const [name, log] of logsIn({ catalog }, `${TOPIC_LOGS}${only ? `${only}/` : ""}`)) {
    const folder = name.slice(TOPIC_LOGS.length, name.lastIndexOf("/"));
    if (!folders.has(folder)) folders.set(folder, new Map());
    folders.get(folder)!.set(name.slice(name.lastIndexOf("/") + 1), log);
  }
  const topics = new Map<string, Incarnation[]>();
  for (const [folder, logs] of folders) {
    const [topic, cluster, topicId] = folder.split("/").map(decodeURIComponent);
    const partitions = [...logs].filter(([name]) => /^\d+$/.test(name)).map(([name, log]) => {
      const expired = logs.get(`${name}${EXPIRED}`)?.ranges ?? [];
      return { topic, cluster, topicId, partition: Number(name), log, expired };
    }).sort((a, b) => a.partition - b.partition);
    const born = logs.get(BORN);
    const bornMs = Math.min(...born?.ranges.map((it) => it.range.minTimeMs) ?? []);
    const partitionCount = Math.max(born?.next ?? 0, (partitions.at(-1)?.partition ?? 0) + 1);
    const incarnation = { topic, cluster, topicId, bornMs, partitions, partitionCount };
    topics.set(
      topic,
      [...topics.get(topic) ?? [], incarnation].sort((a, b) => a.bornMs - b.bornMs),
    );
  }
  return topics;
}

/** One topic's incarnations, oldest first. Throws `NotFound` if it has none. */
export function incarnationsOf(catalog: Catalog, topic: string): Incarnation[] {
  const found = topicsIn(catalog, topic).get(topic);
  if (found) return found;
  const known = [...topicsIn(catalog).keys()].slice(0, 20).join(", ") || "none";
  throw new NotFound(`The archive has no topic ${quote(topic)}. It has: ${known}`);
}

/** The first offset, from `from` on, that the log does not account for. */
export function coveredTo(log: LogState | undefined, from = 0): number {
  let next = Math.max(from, log?.floor ?? 0);
  for (const { range } of log?.ranges ?? []) {
    if (range.first <= next) next = Math.max(next, range.last + 1);
  }
  return next;
}

/** A log's offsets above its floor, each once, with their share of their range's size. */
export function* spansOf(
  log: LogState,
): Generator<{ first: number; next: number; records: number; bytes: number }> {
  let next = log.floor;
  for (const entry of log.ranges) {
    const { first, last, count } = entry.range;
    const from = Math.max(first, next);
    if (last < from || count === 0) continue;
    next = last + 1;
    const share = (next - from) / (next - first);
    yield { first: from, next, records: count * share, bytes: bytesOf(entry) * share };
  }
}

export function summariesOf(catalog: Catalog): TopicSummary[] {
  return [...topicsIn(catalog).values()].flatMap((incarnations) =>
    incarnations.map(({ topic, cluster, topicId, partitions }, index) => {
      const spans = partitions.flatMap(({ log }) => [...spansOf(log)]);
      return {
        topic,
        incarnation: index + 1,
        cluster,
        topicId,
        records: Math.round(sum(spans, (it) => it.records)),
        bytes: Math.round(sum(spans, (it) => it.bytes)),
        partitions: partitions.map(({ partition, log }) => ({
          partition,
          floor: log.floor,
          next: coveredTo(log),
        })),
      };
    })
  );
}
