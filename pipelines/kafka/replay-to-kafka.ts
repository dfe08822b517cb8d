import { tap } from "rxjs";
import { connectKafka, type KafkaConnection } from "../../adapters/kafka/connect.ts";
import { Credit } from "../../core/flow/credit.ts";
import { pull } from "../../core/flow/pull.ts";
import { drain } from "../../core/flow/results.ts";
import type { Kafka, KafkaRecord } from "../../core/ports/kafka.ts";
import { validate } from "../../core/schema.ts";
import { MiB } from "../../core/units.ts";
import { commit } from "../../operators/commit.ts";
import { type Archive, setOf } from "../archive/archive.ts";
import { meter, type OperationOptions } from "../archive/operation.ts";
import { TopicName } from "./options.ts";
import { openReplay, type ReplayedChunk, type ReplayOptions } from "./replay.ts";
import { TopicWriter } from "./topic-writer.ts";

const READ_AHEAD_BYTES = 16 * MiB;

/** Options of `replayToKafka`. */
export interface ReplayToKafkaOptions
  extends ReplayOptions, Omit<KafkaConnection, "client">, OperationOptions {
  /** It is made, with as many partitions as the archived one, if it does not exist. */
  readonly toTopic: string;
}

/** What Kafka has acknowledged. */
export interface ReplayReport {
  readonly records: number;
  /** Of their keys, values and headers. */
  readonly bytes: number;
}

export async function runReplayToKafka(
  archive: Archive,
  options: ReplayToKafkaOptions,
  given?: Kafka,
): Promise<ReplayReport> {
  const { signal } = options;
  const topic = validate(TopicName, options.toTopic, "toTopic");
  const replayed = await openReplay(archive, options);
  const kafka = given ?? await connectKafka(options, { consumes: false });
  const to = new TopicWriter(kafka, topic, { warn: setOf(archive).warn, signal });
  const credit = new Credit(READ_AHEAD_BYTES);
  const report = { records: 0, bytes: 0 };
  const onSent = meter(options, "replaying");

  async function* chunks(): AsyncGenerator<ReplayedChunk> {
    try {
      yield* merged(replayed);
    } finally {
      // A loss is thrown last, and must not cancel what was read before it.
      await credit.idle();
    }
  }
  const count = tap(({ records, byteLength }: ReplayedChunk) => {
    report.records += records.length;
    report.bytes += byteLength;
    onSent(byteLength);
  });
  try {
    await drain(
      pull(chunks(), { credit, weigh }).pipe(commit<ReplayedChunk>({ to }), count),
      signal,
    );
    return report;
  } finally {
    await kafka.close();
  }
}

/** A choice by time may give a chunk for each record, and each would cost a round trip. */
async function* merged(chunks: AsyncIterable<ReplayedChunk>): AsyncGenerator<ReplayedChunk> {
  let held: (ReplayedChunk & { records: KafkaRecord[]; byteLength: number }) | undefined;
  try {
    for await (const chunk of chunks) {
      if (held?.partition === chunk.partition && weigh(held) < MiB) {
        for (const record of chunk.records) held.records.push(record);
        held.byteLength += chunk.byteLength;
        continue;
      }
      if (held) yield held;
      held = { ...chunk, records: [...chunk.records] };
    }
  } catch (error) {
    if (held) yield held;
    throw error;
  }
  if (held) yield held;
}

function weigh({ byteLength, records }: ReplayedChunk): number {
  return byteLength + 256 * records.length;
}
