/**
 * Reading with node-rdkafka, which loses two things on the way from librdkafka. It gives a null
 * header value as an empty one, and mangles header keys that are not UTF-8. And it drops an error
 * that follows some messages, so that a damaged batch looks like a gap left by compaction.
 * Whatever may have been harmed in either way is fetched again, by our own request.
 */
import {
  type Fetched,
  type KafkaHeader,
  type KafkaRecord,
  keyOf,
  type PartitionReader,
  type Position,
  type TopicPartition,
} from "../../../core/ports/kafka.ts";
import type { Properties } from "../properties.ts";
import type { Brokers } from "../wire/brokers.ts";
import { fetchRange } from "../wire/requests.ts";
import {
  connect,
  consume,
  createHandle,
  disconnect,
  type RawMessage,
  type Rdkafka,
} from "./handle.ts";

const MESSAGES_A_POLL = 2048;
const WAIT_MS = 100;
const NO_HEADERS: readonly KafkaHeader[] = [];

/** One partition's part of a poll. */
interface Part extends TopicPartition {
  records: KafkaRecord[];
  next: number;
  /** The offsets whose headers are in doubt. */
  doubt?: { first: number; next: number };
}

export async function read(
  library: Rdkafka,
  properties: Properties,
  brokers: Brokers,
  { positions, fetchBytes }: { positions: readonly Position[]; fetchBytes: number },
): Promise<PartitionReader> {
  const [major, minor] = library.librdkafkaVersion.split(".").map(Number);
  // Before 2.2, fetching rests for up to a second once the queue is full, unless it is woken.
  const needsWaking = major < 2 || major === 2 && minor < 2;
  const { "group.instance.id": _, ...own } = properties;
  const handle = createHandle(library, {
    "check.crcs": "true",
    "queued.max.messages.kbytes": "16384",
    ...!needsWaking && { "fetch.queue.backoff.ms": "5" },
    ...own,
    "fetch.max.bytes": `${fetchBytes}`,
    // Required, though this consumer never joins.
  }, { "group.id": "stripeline-reader" });
  const ends: Position[] = [];
  handle.on("partition.eof", (end) => ends.push(end));
  await connect(handle, positions[0].topic);
  handle.assign(positions.map(({ topic, partition, offset }) => ({ topic, partition, offset })));

  const offsets = new Map(positions.map((it) => [keyOf(it), it.offset]));
  /** Those that have given nothing since a poll that an error may have cut short. */
  let unsure = new Set<string>();
  let waking: Promise<void> | undefined;

  async function take(count: number, waitMs: number): Promise<Fetched[]> {
    const messages = await consume(handle, count, waitMs);
    const parts = partsOf(messages, ends.splice(0));
    for (const part of parts) await mend(part);
    if (messages.length < count && messages.length > 0) unsure = new Set(offsets.keys());
    if (needsWaking && messages.length > 1) wake(messages[0]);
    return parts;
  }

  async function mend(part: Part): Promise<void> {
    const key = keyOf(part);
    const gap = { first: offsets.get(key)!, next: part.records[0]?.offset ?? part.next };
    const { doubt } = part;
    if (doubt) {
      part.records = [
        ...part.records.filter((it) => it.offset < doubt.first),
        ...await fetchRange(brokers, part, doubt),
        ...part.records.filter((it) => it.offset >= doubt.next),
      ];
    }
    if (unsure.delete(key) && gap.next > gap.first) {
      part.records = [...await fetchRange(brokers, part, gap), ...part.records];
    }
    offsets.set(key, part.next = Math.max(part.next, gap.first));
  }

  /** Any request would do, but one for offsets never ends if its broker dies. */
  function wake({ topic }: TopicPartition): void {
    waking ??= new Promise<void>((done) => handle.getMetadata({ topic, timeout: WAIT_MS }, done))
      .finally(() => waking = undefined);
  }

  /** Never waits between messages, so a poll holds little more than librdkafka's queue did. */
  function begin(): Promise<Fetched[]> {
    const parts = take(MESSAGES_A_POLL, 0).then((it) => it.length > 0 ? it : take(1, WAIT_MS));
    parts.catch(() => {});
    return parts;
  }

  let ahead = begin();
  let isClosed = false;
  return {
    async poll() {
      const parts = await ahead;
      if (!isClosed) ahead = begin();
      return parts;
    },
    async close() {
      isClosed = true;
      await ahead.catch(() => {});
      await disconnect(handle);
    },
  };
}

function partsOf(messages: readonly RawMessage[], ends: readonly Position[]): Part[] {
  const parts = new Map<string, Part>();
  function partOf({ topic, partition }: TopicPartition): Part {
    const key = keyOf({ topic, partition });
    if (!parts.has(key)) parts.set(key, { topic, partition, records: [], next: 0 });
    return parts.get(key)!;
  }
  let part: Part | undefined;
  for (const message of messages) {
    const { offset, timestamp, key, value } = message;
    if (part?.partition !== message.partition || part.topic !== message.topic) {
      part = partOf(message);
    }
    const headers = message.headers ? headersOf(message.headers) : NO_HEADERS;
    if (!headers) part.doubt = { first: part.doubt?.first ?? offset, next: offset + 1 };
    part.records.push({ offset, timestamp, key, value, headers: headers ?? NO_HEADERS });
    part.next = offset + 1;
  }
  for (const end of ends) partOf(end).next = Math.max(partOf(end).next, end.offset);
  return [...parts.values()];
}

/** `undefined` if they may not be as the producer wrote them. */
function headersOf(raw: NonNullable<RawMessage["headers"]>): KafkaHeader[] | undefined {
  const headers: KafkaHeader[] = [];
  for (const header of raw) {
    // There is none for `__proto__`, and an empty one may have begun with a zero byte.
    const [key] = Object.keys(header);
    if (!key || key.includes("\ufffd") || header[key].length === 0) return undefined;
    headers.push({ key, value: header[key] });
  }
  return headers;
}
