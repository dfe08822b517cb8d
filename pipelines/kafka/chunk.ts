import { InvalidInput } from "../../core/errors.ts";
import type { KafkaRecord, TopicPartition } from "../../core/ports/kafka.ts";

/** A partition of one incarnation of a topic. With an offset, it is a record's identity. */
export interface PartitionId extends TopicPartition {
  readonly cluster: string;
  readonly topicId: string;
}

/** Records that follow each other in one partition: the item of every Kafka flow. */
export interface KafkaChunk extends PartitionId {
  readonly records: readonly KafkaRecord[];
  /** The offsets that it accounts for, from `first` up to but without `next`. */
  readonly first: number;
  readonly next: number;
  /** The size of the records' keys, values and headers. */
  readonly byteLength: number;
  /** Set if it has no records because Kafka dropped them before they were read. */
  readonly isExpired?: boolean;
}

export function isChunk(item: unknown): item is KafkaChunk {
  return typeof (item as KafkaChunk)?.topicId === "string" && "records" in (item as KafkaChunk);
}

/** Checks an item of a pipeline, whose steps a script may have put together wrongly. */
export function asChunk<T>(item: T): T & KafkaChunk {
  if (isChunk(item)) return item;
  throw new InvalidInput(`Expected Kafka records, got ${typeof item}`);
}

export const TOPIC_LOGS = "kafka/";

/** What the names of all logs of one incarnation start with. */
export function prefixOf({ topic, cluster, topicId }: Omit<PartitionId, "partition">): string {
  return `${TOPIC_LOGS}${topic}/${encodeURIComponent(cluster)}/${topicId}/`;
}

/** The name of the log that holds a partition's records. */
export function logOf(id: PartitionId): string {
  return `${prefixOf(id)}${id.partition}`;
}
