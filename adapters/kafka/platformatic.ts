/**
 * Groups and reading with @platformatic/kafka. It uses the client's `fetch`, since its streams
 * tie reading to the group, hide the offsets of markers, and ignore a broker's append time.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { InvalidInput, IoFailed, messageOf } from "../../core/errors.ts";
import { nameFromBytes, quote } from "../../core/names.ts";
import {
  type Fetched,
  type JoinOptions,
  type KafkaRecord,
  keyOf,
  type Membership,
  type PartitionReader,
  type Position,
} from "../../core/ports/kafka.ts";
import { checkBatches } from "./platformatic-checksums.ts";
import type { Batch, Consumer, Platformatic } from "./platformatic-types.ts";
import { type Address, DEFAULTS, FIXED, type Properties, type Security } from "./properties.ts";
import type { Consumers } from "./sized-reader.ts";
import { ATTRIBUTES } from "./wire/batches.ts";
import { damaged } from "./wire/requests.ts";

const READ_COMMITTED = 1;
const WAIT_MS = 100;
const UNDERSTOOD =
  /^(ssl|sasl|security)\.|^(bootstrap\.servers|compression\.|client\.rack)|\.ssl\./;

export function platformaticConsumers(
  library: Platformatic,
  { seeds, security, properties }: {
    seeds: readonly Address[];
    security: Security;
    properties: Properties;
  },
): Consumers {
  const known = { ...DEFAULTS, ...FIXED, "group.instance.id": "" };
  const unknown = Object.keys(properties).find((it) => !(it in known) && !UNDERSTOOD.test(it));
  if (unknown) throw new InvalidInput(`@platformatic/kafka has no property ${quote(unknown)}`);
  function number(name: string): number {
    if (/^[1-9]\d{0,9}$/.test(properties[name])) return Number(properties[name]);
    throw new InvalidInput(`The property ${name} must be a positive whole number`);
  }
  const partitionMaxBytes = number("max.partition.fetch.bytes");
  const common = {
    clientId: security.clientId,
    bootstrapBrokers: seeds,
    ...security.tls && { tls: security.tls, tlsServerName: true },
    ...security.login && { sasl: security.login },
    ...properties["client.rack"] && { clientRack: properties["client.rack"] },
    sessionTimeout: number("session.timeout.ms"),
    heartbeatInterval: number("heartbeat.interval.ms"),
    maxBytes: number("fetch.max.bytes"),
    maxWaitTime: number("fetch.wait.max.ms"),
    isolationLevel: READ_COMMITTED,
  };

  function create(options: object, topics: readonly string[]): Consumer {
    const consumer = new library.Consumer({ ...common, ...options });
    consumer.topics.trackAll(...topics);
    return consumer;
  }
  const groupInstanceId = properties["group.instance.id"];
  return {
    join: (options) => {
      const own = { groupId: options.group, ...groupInstanceId && { groupInstanceId } };
      return Promise.resolve(join(create({ ...own, retryDelay: 250 }, options.topics), options));
    },
    open: (positions, maxBytes) => {
      const topics = [...new Set(positions.map((it) => it.topic))];
      const consumer = create({ groupId: "stripeline-reader", retries: 0, maxBytes }, topics);
      return read(consumer, positions, partitionMaxBytes).catch(async (error) => {
        await consumer.close(true);
        return rethrow(error);
      });
    },
  };
}

function join(consumer: Consumer, { onAssigned, onLost }: JoinOptions): Membership {
  const lose = (error: unknown): void => onLost(failureOf(error));
  consumer.on("error", lose);
  consumer.on("consumer:group:rebalance", () => onAssigned(undefined));
  consumer.on("consumer:group:join", () => {
    onAssigned(
      (consumer.assignments ?? []).flatMap(({ topic, partitions }) =>
        partitions.map((partition) => ({ topic, partition }))
      ),
    );
  });
  consumer.joinGroup({}).catch(lose);
  return {
    async commit(positions) {
      const offsets = positions.map((it) => ({
        ...it,
        offset: BigInt(it.offset),
        leaderEpoch: -1,
      }));
      await consumer.commit({ offsets }).catch(rethrow);
    },
    async committed(partitions) {
      const topics = [...groupBy(partitions, (it) => it.topic)]
        .map(([topic, own]) => ({ topic, partitions: own.map((it) => it.partition) }));
      const offsets = await consumer.listCommittedOffsets({ topics }).catch(rethrow);
      return partitions.map(({ topic, partition }) => {
        const offset = Number(offsets.get(topic)?.[partition] ?? -1);
        return offset < 0 ? undefined : offset;
      });
    },
    // The first try fails if the coordinator is away, and leaves the sockets open.
    leave: () => consumer.close(true).catch(() => consumer.close(true)).catch(rethrow),
  };
}

/** Keeps one fetch under way at each leader. */
async function read(
  consumer: Consumer,
  positions: readonly Position[],
  partitionMaxBytes: number,
): Promise<PartitionReader> {
  consumer.on("error", () => {});
  const isSound = checkBatches(consumer);
  const { topics } = await consumer.metadata({ topics: consumer.topics.current });
  const names = new Map(Array.from(topics, ([name, { id }]) => [id, name]));
  const offsets = new Map(positions.map((it) => [keyOf(it), it.offset]));
  const led = groupBy(positions, (it) => topics.get(it.topic)!.partitions[it.partition].leader);
  const ready = new Map<number, Fetched[] | IoFailed>();
  let wake = (): void => {};

  async function fetchFrom(node: number): Promise<Fetched[]> {
    const wanted = Array.from(groupBy(led.get(node)!, (it) => it.topic), ([topic, own]) => ({
      topicId: topics.get(topic)!.id,
      partitions: own.map((it) => ({
        partition: it.partition,
        fetchOffset: BigInt(offsets.get(keyOf(it))!),
        partitionMaxBytes,
        currentLeaderEpoch: -1,
        lastFetchedEpoch: -1,
      })),
    }));
    const { responses } = await consumer.fetch({ node, topics: wanted });
    const parts = responses.flatMap(({ topicId, partitions }) =>
      partitions.flatMap(({ partitionIndex: partition, records: batches }): Fetched[] => {
        const last = batches?.at(-1);
        if (!batches || !last) return [];
        const at = { topic: names.get(topicId)!, partition };
        const rotten = batches.find((it) => !isSound(it));
        if (rotten) {
          throw damaged(at, `The batch at offset ${rotten.firstOffset} fails its checksum`);
        }
        const first = offsets.get(keyOf(at))!;
        const next = Math.max(first, Number(last.firstOffset) + last.lastOffsetDelta + 1);
        offsets.set(keyOf(at), next);
        return [{ ...at, next, records: recordsOf(batches, first) }];
      })
    );
    // A broker fills its answer in the order asked, so those that were served go last.
    const served = new Set(parts.map(keyOf));
    led.get(node)!.sort((a, b) => +served.has(keyOf(a)) - +served.has(keyOf(b)));
    return parts;
  }

  async function begin(node: number): Promise<void> {
    ready.set(node, await fetchFrom(node).catch(failureOf));
    wake();
  }

  for (const node of led.keys()) begin(node);
  return {
    async poll() {
      if (ready.size === 0) {
        await Promise.race([new Promise<void>((it) => wake = it), sleep(WAIT_MS)]);
      }
      return [...ready].flatMap(([node, outcome]) => {
        if (outcome instanceof IoFailed) throw outcome;
        ready.delete(node);
        begin(node);
        return outcome;
      });
    },
    close: () => consumer.close(true).catch(rethrow),
  };
}

/** The client has already emptied the batches of aborted transactions. */
function recordsOf(batches: readonly Batch[], first: number): KafkaRecord[] {
  const records: KafkaRecord[] = [];
  for (const batch of batches) {
    if (batch.attributes & ATTRIBUTES.control) continue;
    const base = Number(batch.firstOffset);
    for (const { offsetDelta, timestampDelta, key, value, headers } of batch.records) {
      if (base + offsetDelta < first) continue;
      const isAppendTime = batch.attributes & ATTRIBUTES.appendTime;
      records.push({
        offset: base + offsetDelta,
        timestamp: Number(
          isAppendTime ? batch.maxTimestamp : batch.firstTimestamp + timestampDelta,
        ),
        key,
        value,
        headers: headers.map(([key, value]) => ({ key: nameFromBytes(key), value })),
      });
    }
  }
  return records;
}

function groupBy<T, K>(items: readonly T[], keyFor: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    if (!groups.has(keyFor(item))) groups.set(keyFor(item), []);
    groups.get(keyFor(item))!.push(item);
  }
  return groups;
}

/** The client wraps its errors several times over, and the innermost says what happened. */
function failureOf(error: unknown): IoFailed {
  if (error instanceof IoFailed) return error;
  const inner = (error as AggregateError).errors?.at(-1);
  return inner ? failureOf(inner) : new IoFailed(`@platformatic/kafka: ${messageOf(error)}`);
}

function rethrow(error: unknown): never {
  throw failureOf(error);
}
