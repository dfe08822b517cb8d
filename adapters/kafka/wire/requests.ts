/** The requests for which no client gives all that we need, or gives it unharmed. */
import { IoFailed, messageOf } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import {
  type Bounds,
  type KafkaMessage,
  type KafkaRecord,
  keyOf,
  messageBytes,
  partitionName,
  type Position,
  type TopicPartition,
} from "../../../core/ports/kafka.ts";
import { KiB, MiB } from "../../../core/units.ts";
import type { Address } from "../properties.ts";
import { decodeBatches, encodeBatch } from "./batches.ts";
import type { Brokers } from "./brokers.ts";
import { type Decoder, Encoder } from "./bytes.ts";
import { check, isRefusal } from "./error-codes.ts";

const PRODUCE = { key: 0, version: 7 };
const FETCH = { key: 1, version: 10 };
const LIST_OFFSETS = { key: 2, version: 2 };
const CREATE_TOPICS = { key: 19, version: 4 };
const DELETE_TOPICS = { key: 20, version: 3 };
const [EARLIEST, LATEST, READ_COMMITTED, ALL_REPLICAS, TOPIC_EXISTS] = [-2, -1, 1, -1, 36];
const TIMEOUT_MS = 30_000;
/** Under a broker's default limit of 1 MiB. */
const BATCH_BYTES = 900 * KiB;

export async function boundsOf(
  brokers: Brokers,
  partitions: readonly TopicPartition[],
): Promise<(Bounds | undefined)[]> {
  const topics = [...new Set(partitions.map((it) => it.topic))];
  if (topics.length > 0) await brokers.describe(topics);
  const found = new Map<string, Bounds>();
  await Promise.all([...new Set(partitions.map((it) => brokers.leaderOf(it)))].map(async (node) => {
    if (!node) return;
    const led = partitions.filter((it) => brokers.leaderOf(it) === node);
    // One broker that is down must not hold up the partitions of the others.
    const list = (time: number): Promise<Map<string, number>> =>
      listOffsets(brokers, node, led, time).catch((error) => {
        if (isRefusal(error)) throw error;
        return new Map();
      });
    const [starts, ends] = await Promise.all([list(EARLIEST), list(LATEST)]);
    for (const [key, end] of ends) {
      if (starts.has(key)) found.set(key, { start: starts.get(key)!, end });
    }
  }));
  return partitions.map((it) => found.get(keyOf(it)));
}

async function listOffsets(
  brokers: Brokers,
  node: Address,
  partitions: readonly TopicPartition[],
  time: number,
): Promise<Map<string, number>> {
  const request = new Encoder().int32(-1).int8(READ_COMMITTED);
  request.array([...new Set(partitions.map((it) => it.topic))], (topic) => {
    const own = partitions.filter((it) => it.topic === topic);
    request.string(topic).array(own, ({ partition }) => request.int32(partition).int64(time));
  });
  const answer = await brokers.call(node, LIST_OFFSETS, request);
  const offsets = new Map<string, number>();
  answer.int32();
  answer.array(() => {
    const topic = answer.string();
    answer.array(() => {
      const [partition, error, _time] = [answer.int32(), answer.int16(), answer.int64()];
      const offset = answer.int64();
      if (error === 0) offsets.set(keyOf({ topic, partition }), offset);
    });
  });
  return offsets;
}

/** The committed records from offset `first` up to but without `next`, exactly as stored. */
export async function fetchRange(
  brokers: Brokers,
  at: TopicPartition,
  { first, next }: { readonly first: number; readonly next: number },
): Promise<KafkaRecord[]> {
  const found: KafkaRecord[] = [];
  for (let offset = first; offset < next;) {
    const limitBytes = Math.min(MiB, (next - offset) * 4 * KiB);
    const fetched = await fetchOnce(brokers, { ...at, offset }, limitBytes);
    if (fetched.next <= offset) throw new IoFailed(`${partitionName(at)} has no offset ${offset}`);
    for (const it of fetched.records) if (it.offset >= offset && it.offset < next) found.push(it);
    offset = fetched.next;
  }
  return found;
}

/** The committed records of the batches that fit the limit, or of one, from that of the offset. */
export function fetchOnce(
  brokers: Brokers,
  at: Position,
  limitBytes: number,
): Promise<{ records: KafkaRecord[]; next: number; wireBytes: number }> {
  const request = new Encoder().int32(-1).int32(0).int32(0).int32(limitBytes)
    .int8(READ_COMMITTED).int32(0).int32(-1);
  onePartition(request, at).int32(-1).int64(at.offset).int64(-1).int32(limitBytes).int32(0);
  return brokers.withLeader(at, async (leader) => {
    const answer = await brokers.call(leader, FETCH, request);
    const doing = `read ${keyOf(at)} at offset ${at.offset}`;
    answer.int32();
    check(answer.int16(), doing);
    answer.int32();
    check(errorOfOnePartition(answer), doing);
    answer.take(24);
    const aborted = answer.array(() => ({
      producerId: answer.int64(),
      firstOffset: answer.int64(),
    }));
    const wireBytes = Math.max(0, answer.int32());
    try {
      return { ...decodeBatches(answer.take(wireBytes), aborted), wireBytes };
    } catch (cause) {
      throw damaged(at, cause);
    }
  });
}

export function damaged(at: TopicPartition, cause: unknown): IoFailed {
  const message = `${partitionName(at)} is damaged on the broker: ${messageOf(cause)}`;
  return new IoFailed(message, { code: "CORRUPT_MESSAGE", cause });
}

/** Sends one batch after another, so that a retry by the caller repeats records but skips none. */
export async function produce(
  brokers: Brokers,
  to: TopicPartition,
  messages: readonly KafkaMessage[],
  { gzip }: { readonly gzip: boolean },
): Promise<void> {
  async function send(batch: readonly KafkaMessage[], gzip: boolean): Promise<void> {
    const request = new Encoder().int16(-1).int16(ALL_REPLICAS).int32(TIMEOUT_MS);
    onePartition(request, to).bytes(encodeBatch(batch, { gzip }));
    try {
      await brokers.withLeader(to, async (leader) => {
        const answer = await brokers.call(leader, PRODUCE, request);
        check(errorOfOnePartition(answer), `write to ${keyOf(to)}`);
      });
    } catch (error) {
      if (!(error instanceof IoFailed && error.code?.endsWith("TOO_LARGE"))) throw error;
      if (batch.length === 1 && gzip) throw error;
      // A record that fitted the topic that it came from may have been compressed there.
      if (batch.length === 1) return send(batch, true);
      await send(batch.slice(0, batch.length >> 1), gzip);
      await send(batch.slice(batch.length >> 1), gzip);
    }
  }
  for (let start = 0, end = 0; start < messages.length; start = end) {
    for (let bytes = 0; end < messages.length && bytes < BATCH_BYTES; end++) {
      bytes += 16 + messageBytes(messages[end]);
    }
    await send(messages.slice(start, end), gzip);
  }
}

export async function createTopic(brokers: Brokers, topic: string, count: number): Promise<void> {
  const request = new Encoder().int32(1).string(topic).int32(count).int16(-1).int32(0).int32(0);
  const answer = await brokers.callAny(CREATE_TOPICS, request.int32(TIMEOUT_MS).int8(0));
  answer.take(8);
  const [_topic, error, detail] = [answer.string(), answer.int16(), answer.string()];
  if (error !== TOPIC_EXISTS) check(error, `create the topic ${quote(topic)}`, detail);
}

export async function deleteTopic(brokers: Brokers, topic: string): Promise<void> {
  const request = new Encoder().int32(1).string(topic).int32(TIMEOUT_MS);
  const answer = await brokers.callAny(DELETE_TOPICS, request);
  answer.take(8);
  answer.string();
  check(answer.int16(), `delete the topic ${quote(topic)}`);
}

function onePartition(request: Encoder, { topic, partition }: TopicPartition): Encoder {
  return request.int32(1).string(topic).int32(1).int32(partition);
}

function errorOfOnePartition(answer: Decoder): number {
  answer.int32();
  answer.string();
  answer.take(8);
  return answer.int16();
}
