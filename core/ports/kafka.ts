/** A Kafka cluster, as ingest and replay need it. Calls fail with `IoFailed` and do not retry. */
import { quote } from "../names.ts";

/** Keys may repeat. Bytes of a key that are not UTF-8 are escaped as by `nameFromBytes`. */
export interface KafkaHeader {
  readonly key: string;
  readonly value: Uint8Array | null;
}

/** What a producer sends. */
export interface KafkaMessage {
  /** Milliseconds since 1970, or -1 for none. */
  readonly timestamp: number;
  readonly key: Uint8Array | null;
  readonly value: Uint8Array | null;
  readonly headers: readonly KafkaHeader[];
}

/** A message at its place in a partition. */
export interface KafkaRecord extends KafkaMessage {
  readonly offset: number;
}

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

/** The next offset to read in a partition. */
export interface Position extends TopicPartition {
  readonly offset: number;
}

/** One incarnation of a topic. */
export interface TopicInfo {
  readonly topic: string;
  readonly cluster: string;
  /** A topic that is deleted and made again has another. */
  readonly topicId: string;
  readonly partitions: number;
}

/** The offsets that can be read: `start` is the first, and `end` the last stable one plus 1. */
export interface Bounds {
  readonly start: number;
  readonly end: number;
}

/** All committed records of a partition between the reader's position and `next`. */
export interface Fetched extends TopicPartition {
  readonly records: readonly KafkaRecord[];
  readonly next: number;
}

/** Reads partitions, apart from any group. Left alone, it holds a bounded amount and waits. */
export interface PartitionReader {
  /** Gives what has come, or nothing after a short wait. After a failure, close the reader. */
  poll(): Promise<Fetched[]>;
  close(): Promise<void>;
}

export interface JoinOptions {
  readonly group: string;
  readonly topics: readonly string[];
  /** Hears of this member's whole share, or `undefined` while the group rebalances. */
  onAssigned(partitions: readonly TopicPartition[] | undefined): void;
  /** The membership cannot go on. Leave, and join again. */
  onLost(error: unknown): void;
}

/** A place in a consumer group. It reads nothing, so it lasts however slowly its share is read. */
export interface Membership {
  commit(positions: readonly Position[]): Promise<void>;
  committed(partitions: readonly TopicPartition[]): Promise<(number | undefined)[]>;
  leave(): Promise<void>;
}

export interface Kafka {
  join(options: JoinOptions): Promise<Membership>;
  read(positions: readonly Position[]): Promise<PartitionReader>;
  /** Those of the topics that exist, as they are now. */
  describe(topics: readonly string[]): Promise<TopicInfo[]>;
  /** `undefined` for a partition that has no leader at the moment. */
  bounds(partitions: readonly TopicPartition[]): Promise<(Bounds | undefined)[]>;
  /** Does nothing if the topic exists. */
  createTopic(topic: string, partitions: number): Promise<void>;
  deleteTopic(topic: string): Promise<void>;
  /** Appends in order, and resolves once all in-sync replicas have it. */
  produce(to: TopicPartition, messages: readonly KafkaMessage[]): Promise<void>;
  /** Also ends its readers and memberships. */
  close(): Promise<void>;
}

/** Tells a partition from others in a map. */
export function keyOf({ topic, partition }: TopicPartition): string {
  return `${topic}/${partition}`;
}

/** A partition as it stands in a message. */
export function partitionName({ topic, partition }: TopicPartition): string {
  return `Partition ${partition} of ${quote(topic)}`;
}

/** The size of a message's key, value and headers. */
export function messageBytes({ key, value, headers }: KafkaMessage): number {
  let bytes = (key?.length ?? 0) + (value?.length ?? 0);
  for (const header of headers) bytes += header.key.length + (header.value?.length ?? 0);
  return bytes;
}
