/** Ingest into an archive, beside the same client discarding the records and kcat keeping them. */
import { randomBytes } from "node:crypto";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { ioFailed } from "../../adapters/files/system-error.ts";
import { connectKafka } from "../../adapters/kafka/connect.ts";
import type { ClientName } from "../../adapters/kafka/load-client.ts";
import { parseCode } from "../../coding/mod.ts";
import { assert, InvalidInput } from "../../core/errors.ts";
import type { Kafka } from "../../core/ports/kafka.ts";
import { GiB, KiB, MiB } from "../../core/units.ts";
import { createArchive } from "../../pipelines/archive/open.ts";
import { listTopics } from "../../pipelines/kafka/mod.ts";
import { firstSurvey } from "../../pipelines/kafka/survey.ts";
import { TopicWriter } from "../../pipelines/kafka/topic-writer.ts";
import { type Cost, timeWork, typicalWork } from "./timed-work.ts";

export interface IngestBenchOptions {
  /** The command line that runs `stripeline`. */
  readonly stripeline: readonly string[];
  readonly brokers?: string;
  readonly client?: ClientName;
  readonly directory?: string;
  readonly code?: string;
  /** Of all records together. The broker and the directory each need room for it. */
  readonly totalBytes?: number;
  readonly recordBytes?: number;
  readonly partitions?: number;
  readonly runs?: number;
  readonly signal?: AbortSignal;
  onStep?(step: string): void;
}

export interface IngestBenchReport {
  readonly cpu: string;
  readonly client: string;
  readonly code: string;
  readonly records: number;
  readonly recordBytes: number;
  readonly partitions: number;
  readonly runs: number;
  /** Whole processes, start-up included. kcat's is left out where it is not installed. */
  readonly rows: readonly (Cost & { work: string; recordsPerSecond: number })[];
  /** The rate of ingest over that of discarding. */
  readonly ratio: number;
}

/** Fills a topic of its own, which it deletes afterwards. */
export async function benchIngest(options: IngestBenchOptions): Promise<IngestBenchReport> {
  const { totalBytes = 2 * GiB, recordBytes = KiB, partitions = 8, runs = 3 } = options;
  const { stripeline, brokers = process.env.KAFKA_BROKERS, signal, onStep } = options;
  const code = parseCode(options.code ?? "rs:10+4");
  if (!brokers) throw new InvalidInput("Name a broker with --brokers. `npm run kafka` starts one");
  if (recordBytes < 1 || recordBytes > 512 * KiB) {
    throw new InvalidInput(`A record must have from 1 B to 512 KiB, got ${recordBytes}`);
  }
  const perPartition = Math.max(1, Math.round(totalBytes / recordBytes / partitions));
  const records = perPartition * partitions;
  const topic = `stripeline-bench-${randomBytes(6).toString("hex")}`;
  const kafka = await connectKafka({ brokers, client: options.client }, { consumes: true });
  const parent = options.directory ?? tmpdir();
  const folder = await mkdtemp(join(parent, "stripeline-bench-")).catch((error) => {
    throw ioFailed("create a folder in", parent, error);
  });
  const target = ["--brokers", brokers, "--topic", topic, "--client", kafka.client!];

  async function ingestOnce(): Promise<Cost> {
    const members = Array.from({ length: code.columns }, (_, at) => join(folder, "run", `${at}`));
    const setFile = join(folder, "run", "bench.set");
    await mkdir(join(folder, "run"));
    const archive = await createArchive({ setFile, members, code });
    const cost = await timeWork(
      [...stripeline, "ingest", setFile, ...target, "--until-end"],
      signal,
    );
    const [stored] = await listTopics(archive).finally(() => archive.close());
    assert(stored.records === records, "the archive has every record");
    await rm(join(folder, "run"), { recursive: true });
    return cost;
  }

  async function kcatOnce(): Promise<Cost | undefined> {
    const file = join(folder, "kcat.out");
    // Its default rests for a second whenever its queue is full.
    const script = 'command -v kcat && exec kcat -C -q -e -b "$1" -t "$2" ' +
      '-X queued.max.messages.kbytes=1000000 -X queued.min.messages=1000000 > "$3"';
    return await timeWork(["sh", "-c", script, "sh", brokers!, topic, file], signal)
      .catch(() => void signal?.throwIfAborted()).finally(() => rm(file, { force: true }));
  }

  const works = {
    "ingest": ingestOnce,
    "consume and discard": () => timeWork([...stripeline, "bench", "discard", ...target], signal),
    "kcat to a file": kcatOnce,
  };
  try {
    onStep?.("Filling the topic");
    await fill(kafka, topic, { partitions, perPartition, recordBytes, signal });
    const costs = new Map<string, Cost[]>();
    // In turns, so that a machine that changes its pace does so for all.
    for (let run = 1; run <= runs; run++) {
      for (const [work, once] of Object.entries(works)) {
        onStep?.(`Run ${run}: ${work}`);
        const cost = await once();
        if (cost) costs.set(work, [...costs.get(work) ?? [], cost]);
      }
    }
    const rows = Array.from(costs, ([work, all]) => {
      const cost = typicalWork(all);
      return { work, ...cost, recordsPerSecond: Math.round(records / cost.seconds) };
    });
    const [cpu, client, ratio] = [
      cpus()[0]?.model ?? "?",
      kafka.client!,
      rows[1].seconds / rows[0].seconds,
    ];
    return { cpu, client, code: code.name, records, recordBytes, partitions, runs, rows, ratio };
  } finally {
    await kafka.deleteTopic(topic).catch(() => {});
    await kafka.close();
    await rm(folder, { recursive: true, force: true });
  }
}

/** Reads a topic to its end as ingest would, in a group of its own, and keeps nothing. */
export async function discardTopic(
  topic: string,
  connection: { readonly brokers: string; readonly client?: ClientName },
): Promise<void> {
  const kafka = await connectKafka(connection, { consumes: true });
  try {
    const partitions = await firstSurvey(kafka, [topic]);
    await new Promise((onAssigned, onLost) => {
      const group = `${topic}-${randomBytes(6).toString("hex")}`;
      kafka.join({ group, topics: [topic], onAssigned, onLost }).catch(onLost);
    });
    const ends = new Map(partitions.map((it) => [it.partition, it.bounds!.end]));
    const reader = await kafka.read(partitions.map((it) => ({ ...it, offset: it.bounds!.start })));
    while (ends.size > 0) {
      for (const { partition, next } of await reader.poll()) {
        if (next >= ends.get(partition)!) ends.delete(partition);
      }
    }
  } finally {
    await kafka.close();
  }
}

async function fill(
  kafka: Kafka,
  topic: string,
  shape: { partitions: number; perPartition: number; recordBytes: number; signal?: AbortSignal },
): Promise<void> {
  const { partitions: partitionCount, perPartition, recordBytes, signal } = shape;
  const noise = randomBytes(MiB);
  const batch = Array.from(
    { length: Math.min(4096, Math.floor(MiB / 2 / recordBytes)) },
    (_, at) => {
      const value = noise.subarray(at * recordBytes, (at + 1) * recordBytes);
      return { timestamp: Date.now(), key: null, value, headers: [] };
    },
  );
  const writer = new TopicWriter(kafka, topic, { warn() {}, signal });
  for (let sent = 0; sent < perPartition; sent += batch.length) {
    const records = batch.slice(0, perPartition - sent);
    for (let partition = 0; partition < partitionCount; partition++) {
      await writer.commit({ partition, records, partitionCount });
    }
  }
}
