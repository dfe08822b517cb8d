import * as z from "zod";
import { DataLost, InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { messageBytes, partitionName } from "../../core/ports/kafka.ts";
import { validate } from "../../core/schema.ts";
import { formatCount } from "../../core/units.ts";
import { type Archive, setOf } from "../archive/archive.ts";
import type { LogRecord } from "../archive/logs/range.ts";
import { readLog } from "../archive/logs/read-log.ts";
import type { MemberSet } from "../archive/member-set.ts";
import { sum } from "../archive/operation.ts";
import type { KafkaChunk } from "./chunk.ts";
import { TopicName } from "./options.ts";
import { recordOf } from "./stored-record.ts";
import { coveredTo, incarnationsOf, type StoredPartition } from "./topics.ts";

/** Which records to replay. All bounds are inclusive. */
export interface ReplayOptions {
  readonly topic: string;
  /** All by default. */
  readonly partitions?: readonly number[];
  /** Of a topic that was made again: 1 is the oldest. All by default, oldest first. */
  readonly incarnation?: number;
  readonly fromOffset?: number;
  readonly toOffset?: number;
  /** A record's timestamp, as milliseconds since 1970 or in ISO 8601. */
  readonly fromTime?: number | string | Date;
  readonly toTime?: number | string | Date;
  readonly signal?: AbortSignal;
}

/** A chunk that came from an archive. */
export interface ReplayedChunk extends KafkaChunk {
  /** Set if the archive holds several incarnations of the topic. */
  readonly incarnation?: number;
  /** How many partitions the topic had. */
  readonly partitionCount: number;
}

const ISO_TIME = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?$/;

/** A time without a zone is in UTC. */
function millisecondsOf(time: number | string): number {
  if (typeof time === "number" || /^\d+$/.test(time)) return Number(time);
  const [match, clock, , , zone] = ISO_TIME.exec(time) ?? [];
  // `Date` would take 31 February for a day in March.
  const day = time.slice(0, 10);
  if (!match || !new Date(day).toJSON()?.startsWith(day)) return NaN;
  return Date.parse(clock && !zone ? `${time}Z` : time);
}

const Time = z.union([z.number(), z.string()], "Expected a number or text").refine(
  (time) => Number.isFinite(millisecondsOf(time)),
  "Expected a time such as 2026-01-31T12:00:00Z, or milliseconds since 1970",
).transform(millisecondsOf);

export const Selection = z.object({
  topic: TopicName.describe("The topic."),
  partitions: z.array(z.int().nonnegative()).optional().describe("Only these partitions."),
  incarnation: z.int().positive().optional().describe("Only this one, from 1 for the oldest."),
  fromOffset: z.int().nonnegative().default(0).describe("The first offset."),
  toOffset: z.int().nonnegative().optional().describe("The last offset."),
  fromTime: Time.optional().describe("The earliest timestamp."),
  toTime: Time.optional().describe("The latest timestamp."),
});

/**
 * Checks the choice, and gives each chosen record once: partition after partition, each in order of
 * offset. It reads only the ranges that the choice touches. If records are lost, it gives the
 * rest, and then throws.
 */
export async function openReplay(
  archive: Archive,
  options: ReplayOptions,
): Promise<AsyncIterable<ReplayedChunk>> {
  const set = setOf(archive);
  const plain = (time: unknown): unknown => time instanceof Date ? time.getTime() : time;
  const times = { fromTime: plain(options.fromTime), toTime: plain(options.toTime) };
  const chosen = validate(Selection, { ...options, ...times }, "replay");
  const { topic, fromOffset, toOffset = Infinity, fromTime: fromTimeMs, toTime: toTimeMs } = chosen;
  if (fromOffset > toOffset || (fromTimeMs ?? -Infinity) > (toTimeMs ?? Infinity)) {
    throw new InvalidInput("replay: the range ends before it begins");
  }
  const snapshot = await set.glance();
  const incarnations = incarnationsOf(snapshot.catalog, topic);
  const partitionCount = Math.max(...incarnations.map((it) => it.partitionCount));
  checkExists(topic, "incarnation", [chosen.incarnation ?? 1], 1, incarnations.length);
  checkExists(topic, "partition", chosen.partitions ?? [], 0, partitionCount);
  if (incarnations.length > 1 && !chosen.incarnation) {
    set.warn(
      `The topic ${quote(topic)} was made again, so offsets repeat. All ${incarnations.length} ` +
        "incarnations follow, oldest first; --incarnation picks one",
    );
  }

  const losses: DataLost[] = [];
  const onLost = (error: DataLost): number => losses.push(error);
  const query = { fromOffset, toOffset, fromTimeMs, toTimeMs, signal: options.signal, onLost };
  const isFiltered = (fromTimeMs ?? toTimeMs) !== undefined;

  async function* chunksOf(
    { log, expired: _, ...id }: StoredPartition,
    incarnation: number | undefined,
  ): AsyncGenerator<ReplayedChunk> {
    let next = Math.max(fromOffset, log.floor);
    const wholeTo = isFiltered ? 0 : coveredTo(log, next);
    for await (const some of readLog(set, log.name, query, snapshot)) {
      // A chunk must not claim to account for offsets whose records were left out or lost.
      const isWhole = losses.length === 0 && some.at(-1)!.offset < wholeTo;
      for (const run of isWhole ? [some] : unbrokenRuns(some)) {
        const records = run.map(recordOf);
        const first = isWhole ? next : run[0].offset;
        next = run.at(-1)!.offset + 1;
        const byteLength = sum(records, messageBytes);
        yield { ...id, incarnation, partitionCount, first, next, records, byteLength };
      }
    }
  }

  async function* chunks(): AsyncGenerator<ReplayedChunk> {
    for (const [index, { partitions }] of incarnations.entries()) {
      if ((chosen.incarnation ?? index + 1) !== index + 1) continue;
      for (const stored of partitions) {
        if (chosen.partitions?.includes(stored.partition) === false) continue;
        warnOfHoles(set, stored, query);
        yield* chunksOf(stored, incarnations.length > 1 ? index + 1 : undefined);
      }
    }
    if (losses.length === 0) return;
    const more = losses.length > 10 ? [`... and ${losses.length - 10} more`] : [];
    const lines = [...losses.slice(0, 10).map((it) => it.message), ...more];
    throw new DataLost(lines.join("\n"), losses.flatMap((it) => it.names));
  }
  return chunks();
}

function* unbrokenRuns(records: readonly LogRecord[]): Generator<LogRecord[]> {
  for (let start = 0, end = 1; start < records.length; start = end++) {
    while (records[end]?.offset === records[end - 1].offset + 1) end++;
    yield records.slice(start, end);
  }
}

function checkExists(
  topic: string,
  what: string,
  numbers: readonly number[],
  first: number,
  count: number,
): void {
  const missing = numbers.find((it) => it >= first + count);
  if (missing === undefined) return;
  const has = formatCount(count, what);
  throw new InvalidInput(`The topic ${quote(topic)} has ${has}, so no ${what} ${missing}`);
}

function warnOfHoles(
  set: MemberSet,
  { topic, partition, log, expired }: StoredPartition,
  { fromOffset, toOffset }: { fromOffset: number; toOffset: number },
): void {
  const from = Math.max(fromOffset, log.floor);
  const name = partitionName({ topic, partition });
  for (const { range: { first, last } } of expired) {
    if (last < from || first > toOffset) continue;
    set.warn(`${name}: offsets ${first} to ${last} expired in Kafka before they were archived`);
  }
  const hole = coveredTo(log, from);
  if (hole < log.next && hole <= toOffset) {
    set.warn(`${name}: offsets from ${hole} on are not all here. Run ingest to fetch them again`);
  }
}
