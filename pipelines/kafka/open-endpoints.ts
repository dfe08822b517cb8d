/** What the sources and sinks do once a pipeline runs. Only then is Effect loaded. */
import { connectKafka, type KafkaConnection } from "../../adapters/kafka/connect.ts";
import { DataLost, messageOf } from "../../core/errors.ts";
import type { RunContext } from "../../core/graph/run/context.ts";
import type { Feed } from "../../core/graph/run/feed.ts";
import type { SinkWriter } from "../../core/graph/run/writer.ts";
import { type Kafka, keyOf } from "../../core/ports/kafka.ts";
import { MiB } from "../../core/units.ts";
import { asBytes } from "../../operators/items/spread.ts";
import { type Archive, setOf } from "../archive/archive.ts";
import { quorumFor } from "../archive/store-changes.ts";
import { asChunk, isChunk, type KafkaChunk } from "./chunk.ts";
import { packedOf } from "./design.ts";
import { isLoss, type Observer } from "./events.ts";
import { follow, type Issued } from "./follow.ts";
import { GIVE_UP_MS, groupOf, PATIENCE_MS, WATCH_EVERY_MS } from "./options.ts";
import { politely } from "./retry.ts";
import { TopicLedger } from "./topic-ledger.ts";
import { TopicWriter } from "./topic-writer.ts";

interface SourceOptions extends KafkaConnection {
  readonly topics: readonly string[];
  readonly group?: string;
  readonly untilEnd: boolean;
  readonly giveUpMs?: number;
}

export async function openKafkaSource(
  options: SourceOptions,
  archive: Archive | undefined,
  context: RunContext,
  given?: Kafka,
): Promise<Feed<KafkaChunk>> {
  const kafka = given ?? await connectKafka(options, { consumes: true });
  context.defer(() => politely(kafka.close()));
  const { topics, untilEnd, giveUpMs = untilEnd ? GIVE_UP_MS : Infinity } = options;
  const observer = observerOf(context);
  const set = archive && setOf(archive);
  const following = await follow(kafka, {
    ...{ topics, untilEnd, giveUpMs, observer },
    group: options.group ?? groupOf(set!),
    // The sink decides whether the archive is protected enough.
    bookmarks: set && new TopicLedger(set, { observer, giveUpMs, allowUnprotected: true }),
    patienceMs: 2 * PATIENCE_MS,
    watchEveryMs: WATCH_EVERY_MS,
    stop: context.signal,
  });
  // The run has already heard of a chunk's failure.
  context.defer(() => following.close().catch(() => {}));

  const issued = new WeakMap<KafkaChunk, Issued>();
  async function* items(): AsyncGenerator<KafkaChunk> {
    for await (const it of following.chunks) {
      const chunk = it.take();
      issued.set(chunk, it);
      yield chunk;
    }
  }
  return {
    items: items(),
    inFlight: { bytes: 32 * MiB, items: 1024 },
    weigh: (chunk) => issued.get(chunk)!.weight,
    onSettled: (chunk, failure) => issued.get(chunk)!.settle(failure),
  };
}

export async function openKafkaSink(
  options: KafkaConnection & { readonly topic: string },
  context: RunContext,
  given?: Kafka,
): Promise<SinkWriter<KafkaChunk | Uint8Array | string>> {
  const kafka = given ?? await connectKafka(options, { consumes: false });
  context.defer(() => politely(kafka.close()));
  const writer = new TopicWriter(kafka, options.topic, {
    warn: context.warn,
    signal: context.cancelled,
  });
  return {
    async flush(items) {
      const timestamp = Date.now();
      const values = items.filter((it) => !isChunk(it)).map((it) => asBytes(it, "toKafka"));
      const records = values.map((value) => ({ timestamp, key: null, value, headers: [] }));
      for (const some of [...items.filter(isChunk), { partition: 0, records }]) {
        if (some.records.length > 0) await writer.commit(some);
      }
    },
  };
}

export async function openTopicSink(
  archive: Archive,
  { lingerMs, allowUnprotected }: { lingerMs: number; allowUnprotected?: boolean },
  context: RunContext,
): Promise<SinkWriter<KafkaChunk>> {
  const set = setOf(archive);
  quorumFor(set, await set.glance(), { allowUnprotected });
  const ledger = new TopicLedger(set, {
    observer: observerOf(context),
    giveUpMs: GIVE_UP_MS,
    allowUnprotected,
    stop: context.signal,
    onCommit: (_, { isDegraded }) => isDegraded && context.degrade(),
  });
  context.defer(() => ledger.close());
  return {
    lingerMs,
    write: asChunk,
    async flush(chunks) {
      await ledger.meetChunks(chunks);
      await ledger.commit(chunks.map((chunk) => packedOf(chunk, set.host.clock.now())));
    },
  };
}

function observerOf({ warn, fail }: RunContext): Observer {
  let isTroubled = false;
  return {
    report(event) {
      const { topic = "", partition = 0, level, message } = event;
      if (level !== "info") warn(message);
      if (isLoss(event)) fail({ name: keyOf({ topic, partition }), error: new DataLost(message) });
    },
    trouble(_, error) {
      if (error !== undefined && !isTroubled) warn(`Paused, and trying again. ${messageOf(error)}`);
      isTroubled = error !== undefined;
    },
    lag() {},
  };
}
