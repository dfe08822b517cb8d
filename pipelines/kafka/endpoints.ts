/** Kafka, and the topics of an archive, as sources and sinks of pipelines. */
import { map, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { CLIENT_NAMES } from "../../adapters/kafka/load-client.ts";
import { isSecret } from "../../adapters/kafka/properties.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { defineSink } from "../../core/graph/sink.ts";
import { defineSource } from "../../core/graph/source.ts";
import { ARCHIVE_OPTIONS, archiveFor } from "../endpoints/archive-options.ts";
import { Path } from "../endpoints/files.ts";
import { asChunk, type KafkaChunk } from "./chunk.ts";
import { packRecords } from "./design.ts";
import { jsonLinesOf } from "./json-lines.ts";
import { Batching, Subscription, TopicName } from "./options.ts";
import { openReplay, Selection } from "./replay.ts";

const RECORDS = "Kafka records";
const opening = () => import("./open-endpoints.ts");

const CONNECTION = {
  brokers: z.string().optional().describe("HOST:PORT,... By default $KAFKA_BROKERS."),
  // A graph gets printed, so it may hold no secret.
  properties: z.record(z.string(), z.coerce.string()).refine(
    (properties) => !Object.keys(properties).some(isSecret),
    "Secrets belong in the propertiesFile",
  ).optional().describe("Client properties that are not secret."),
  propertiesFile: Path.optional().describe("A file of client properties, one name=value a line."),
};

const Consuming = z.strictObject({
  ...CONNECTION,
  ...Subscription.shape,
  client: z.enum(CLIENT_NAMES).optional().describe("The client library."),
  resumeFrom: ARCHIVE_OPTIONS.set.optional()
    .describe("Go on where this archive's topics end, and not at the group's offsets."),
}).refine((it) => it.group ?? it.resumeFrom, "Give a group, or an archive to resumeFrom");

const Producing = z.strictObject({
  ...CONNECTION,
  topic: TopicName.describe("The topic, which is made if it does not exist."),
});

const Storing = z.strictObject({
  ...ARCHIVE_OPTIONS,
  ...Batching.omit({ batchBytes: true }).shape,
});

/**
 * Reads topics in a consumer group. A chunk's offsets are committed once every sink has made it
 * durable, which gives at least once. With `resumeFrom` and `toArchivedTopics` it is exactly once.
 */
export const fromKafka = defineSource(
  { name: "kafka", summary: "The records of Kafka topics.", gives: RECORDS, options: Consuming },
  async ({ resumeFrom: set, ...options }, context) => {
    const archive = set === undefined ? undefined : await archiveFor({ set }, context);
    return (await opening()).openKafkaSource(options, archive, context);
  },
);

/** Writes records to the partitions that they came from, or bytes and text as values to the first. */
export const toKafka = defineSink({
  name: "kafka",
  summary: "Writes to a Kafka topic, at least once and in order.",
  takes: [RECORDS, "bytes", "text"],
  options: Producing,
}, async (options, context) => (await opening()).openKafkaSink(options, context));

/** The chosen records of a stored topic, as `replay` gives them. */
export const fromArchivedTopic = defineSource({
  name: "archivedTopic",
  summary: "The records of a topic in an archive.",
  gives: RECORDS,
  options: z.strictObject({ ...ARCHIVE_OPTIONS, ...Selection.shape }),
}, async (options, context) => openReplay(await archiveFor(options, context), options));

/** Stores records under their topic, partition and offset. One that comes twice is kept once. */
export const toArchivedTopics = defineSink({
  name: "archivedTopics",
  summary: "Stores Kafka records in an archive, each once.",
  takes: RECORDS,
  options: Storing,
}, async (options, context) => {
  const archive = await archiveFor(options, context);
  return (await opening()).openTopicSink(archive, options, context);
});

/** Turns each chunk into text: the lines that `replay` prints. */
export const recordsAsJson = defineOperator({
  name: "recordsAsJson",
  summary: "Turns Kafka records into JSON lines.",
  takes: RECORDS,
  gives: "text",
  options: z.strictObject({}),
}, (): OperatorFunction<KafkaChunk, string> => map((it) => jsonLinesOf(asChunk(it))));

/** For the registry. */
export const KAFKA_STEPS: readonly object[] = [
  fromKafka,
  toKafka,
  fromArchivedTopic,
  toArchivedTopics,
  recordsAsJson,
  packRecords,
];
