/** Kafka for users of the library. What needs Effect or a client is loaded on first use. */
import type { KafkaRecord, TopicPartition } from "../../core/ports/kafka.ts";
import { type Archive, setOf } from "../archive/archive.ts";
import type { IngestOptions } from "./ingest.ts";
import type { IngestReport } from "./monitor.ts";
import type { ReplayReport, ReplayToKafkaOptions } from "./replay-to-kafka.ts";
import { openReplay, type ReplayOptions } from "./replay.ts";
import { summariesOf, type TopicSummary } from "./topics.ts";

export type { KafkaConnection } from "../../adapters/kafka/connect.ts";
export type { KafkaHeader, KafkaRecord } from "../../core/ports/kafka.ts";
export type { KafkaChunk } from "./chunk.ts";
export { ingestDesign } from "./design.ts";
export {
  fromArchivedTopic,
  fromKafka,
  recordsAsJson,
  toArchivedTopics,
  toKafka,
} from "./endpoints.ts";
export type { IngestEvent } from "./events.ts";
export type { IngestOptions } from "./ingest.ts";
export type { IngestReport } from "./monitor.ts";
export type { ReplayReport, ReplayToKafkaOptions } from "./replay-to-kafka.ts";
export type { ReplayOptions } from "./replay.ts";
export { expireRecords, type RaisedFloor, type RetentionOptions } from "./retention.ts";
export type { TopicSummary } from "./topics.ts";

/** A record that came from an archive. */
export interface ReplayedRecord extends KafkaRecord, TopicPartition {
  /** Set if the topic was made again: 1 is the oldest. */
  readonly incarnation?: number;
}

/**
 * Stores Kafka topics in an archive, each record once, until `signal` aborts or, with `untilEnd`,
 * until it has all that they held. Several processes may do so at once, and share the partitions.
 */
export async function ingest(archive: Archive, options: IngestOptions): Promise<IngestReport> {
  return (await import("./ingest.ts")).runIngest(archive, options);
}

/**
 * Gives each chosen record once: partition after partition, each in order of offset. The bytes are
 * the caller's to keep. If records are lost, it gives the rest, and then throws `DataLost`.
 */
export async function* replay(
  archive: Archive,
  options: ReplayOptions,
): AsyncGenerator<ReplayedRecord> {
  for await (
    const { topic, partition, incarnation, records } of await openReplay(archive, options)
  ) {
    for (const it of records) yield { topic, partition, ...incarnation && { incarnation }, ...it };
  }
}

/** Writes the chosen records to a topic, at least once, each to the partition that it came from. */
export async function replayToKafka(
  archive: Archive,
  options: ReplayToKafkaOptions,
): Promise<ReplayReport> {
  return (await import("./replay-to-kafka.ts")).runReplayToKafka(archive, options);
}

/** The topics that an archive holds. */
export async function listTopics(archive: Archive): Promise<TopicSummary[]> {
  return summariesOf((await setOf(archive).glance()).catalog);
}
