/** What an operator must hear of. */
import { quote } from "../../core/names.ts";
import { partitionName, type TopicPartition } from "../../core/ports/kafka.ts";
import type { IngestEvent } from "./events.ts";

function offsets(
  { topic, partition }: TopicPartition,
  first: number,
  next: number,
): Pick<IngestEvent, "topic" | "partition" | "firstOffset" | "lastOffset"> {
  return { topic, partition, firstOffset: first, lastOffset: next - 1 };
}

export function recordsExpired(at: TopicPartition, first: number, next: number): IngestEvent {
  const message = `${partitionName(at)}: offsets ${first} to ${next - 1} expired in Kafka ` +
    "before they were read, and are lost";
  return { level: "error", event: "records-expired", message, ...offsets(at, first, next) };
}

export function beganLate(at: TopicPartition, start: number): IngestEvent {
  const message = `${partitionName(at)}: offsets 0 to ${start - 1} had expired in Kafka ` +
    "before ingest first ran";
  return { level: "warn", event: "began-late", message, ...offsets(at, 0, start) };
}

export function offsetsReused(at: TopicPartition, end: number, position: number): IngestEvent {
  const message = `${partitionName(at)} ends at offset ${end}, though it was read up to ` +
    `${position}. Kafka has lost records, and new ones at those offsets will not be archived`;
  return { level: "error", event: "offsets-reused", message, ...offsets(at, end, position) };
}

export function topicDeleted(topic: string): IngestEvent {
  const message = `The topic ${quote(topic)} was deleted, with any records not yet read`;
  return { level: "error", event: "topic-deleted", message, topic };
}

export function topicRemade(topic: string): IngestEvent {
  const message = `The topic ${quote(topic)} was deleted and made again, or is on another ` +
    "cluster. It is read from its start as a new incarnation, and the earlier one is kept";
  return { level: "error", event: "topic-remade", message, topic };
}
