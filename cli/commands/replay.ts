import { InvalidArgumentError } from "commander";
import { InvalidInput } from "../../core/errors.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import { jsonLinesOf } from "../../pipelines/kafka/json-lines.ts";
import { openReplay, type ReplayOptions } from "../../pipelines/kafka/replay.ts";
import { count } from "../arguments.ts";
import { type Common, setCommand } from "../command.ts";
import { connectionOf, type KafkaOptions, withKafkaOptions } from "../kafka-options.ts";
import { printResult, writeOut } from "../output.ts";
import { withArchive } from "../with-archive.ts";

interface Options extends Common, KafkaOptions, Omit<ReplayOptions, "partitions"> {
  readonly partition?: number[];
  readonly toTopic?: string;
}

export default withKafkaOptions(
  setCommand(
    "replay",
    "Give back a stored topic, as JSON lines or into Kafka. All bounds are inclusive.",
    [
      "stripeline replay topics.set --topic orders | jq -r '.value | @base64d'",
      "stripeline replay topics.set --topic orders --partition 3 --from-time 2026-01-31T12:00Z",
      "stripeline replay topics.set --topic orders --to-topic restored --brokers localhost:9092",
    ],
  )
    .requiredOption("--topic <name>", "the stored topic")
    .option("--partition <number...>", "only these partitions", partitions)
    .option("--from-offset <offset>", "the first offset in each partition", wholeNumber)
    .option("--to-offset <offset>", "the last offset", wholeNumber)
    .option("--from-time <time>", "the earliest timestamp: ISO 8601, or milliseconds since 1970")
    .option("--to-time <time>", "the latest timestamp")
    .option("--incarnation <number>", "of a topic that was made again: 1 is the oldest", count)
    .option("--to-topic <name>", "write to this Kafka topic, which is made if need be"),
).action((setFile: string, options: Options) =>
  withArchive(setFile, async (archive, operation) => {
    const { toTopic, brokers, property, propertiesFile, partition, ...rest } = options;
    const choice = { ...rest, partitions: partition, ...operation };
    if (toTopic !== undefined) {
      const { runReplayToKafka } = await import("../../pipelines/kafka/replay-to-kafka.ts");
      const report = await runReplayToKafka(archive, {
        ...choice,
        ...connectionOf(options),
        toTopic,
      });
      return printResult(options, report, () => [
        `Sent ${formatCount(report.records, "record")}, ${formatSize(report.bytes)}.`,
      ]);
    }
    if (brokers ?? property ?? propertiesFile) {
      throw new InvalidInput("To replay into Kafka, name the topic with --to-topic");
    }
    for await (const chunk of await openReplay(archive, choice)) {
      if (!await writeOut(jsonLinesOf(chunk))) return;
    }
  })
);

function wholeNumber(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a whole number");
}

function partitions(text: string, earlier: readonly number[] = []): number[] {
  return [...earlier, ...text.split(",").map(wholeNumber)];
}
