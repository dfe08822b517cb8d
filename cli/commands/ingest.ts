import process from "node:process";
import { setTimeout } from "node:timers";
import { Option } from "commander";
import { ON_DENO } from "../../adapters/files/system-path.ts";
import { printableJson } from "../../core/names.ts";
import { formatCount, formatSize, parseDuration, parseSize } from "../../core/units.ts";
import { openArchive } from "../../pipelines/archive/open.ts";
import { type IngestEvent, isLoss } from "../../pipelines/kafka/events.ts";
import type { IngestOptions } from "../../pipelines/kafka/ingest.ts";
import { parsed, repeated } from "../arguments.ts";
import { type Common, EXIT, setCommand } from "../command.ts";
import { reportFailure } from "../failure.ts";
import { interruption } from "../interrupt.ts";
import {
  clientOption,
  connectionOf,
  type KafkaOptions,
  withKafkaOptions,
} from "../kafka-options.ts";
import { printResult, say } from "../output.ts";

const EXIT_WITHIN_MS = 5000;

/** The command adds two events of its own to those of the library. */
type LogLine = Omit<IngestEvent, "event"> & {
  readonly event: IngestEvent["event"] | "archive-warning" | "failed";
};

type Passed = "group" | "untilEnd" | "metrics" | "client" | "allowUnprotected";

interface Options extends Common, KafkaOptions, Pick<IngestOptions, Passed> {
  readonly topic: string[];
  readonly batchSize?: number;
  readonly linger?: number;
  readonly giveUp?: number;
  readonly log?: "json" | "text";
}

export default withKafkaOptions(setCommand(
  "ingest",
  "Store Kafka topics, each record once. Processes in one group share the partitions.",
  [
    "stripeline ingest topics.set --brokers localhost:9092 --topic orders --until-end",
    "stripeline ingest topics.set --topic orders clicks --properties-file kafka.conf --metrics 9464",
  ],
))
  .requiredOption("--topic <name...>", "the topics to read", repeated)
  .option("--group <name>", "the consumer group (default: one named after the archive)")
  .option("--until-end", "stop once the archive has all that the topics hold now")
  .option("--batch-size <size>", "commit at this size (default: 32MiB)", parsed(parseSize))
  .option("--linger <time>", "commit after this long at most (default: 5s)", parsed(parseDuration))
  .option(
    "--give-up <time>",
    "fail after this long without Kafka or members (default: never, or 1min with --until-end)",
    parsed(parseDuration),
  )
  .option("--metrics <[host:]port>", "serve /metrics and /health, on loopback by default")
  .addOption(clientOption())
  .addOption(
    new Option("--log <format>", "of stderr (default: json, or text on a terminal)")
      .choices(["json", "text"]),
  )
  .option("--allow-unprotected", "write even if the new data could not lose one more member")
  .action(async (setFile: string, options: Options) => {
    const isJson = (options.log ?? (process.stderr.isTTY ? "text" : "json")) === "json";
    try {
      await ingest(setFile, options, isJson ? logJson : logText);
    } catch (error) {
      if (!isJson) throw error;
      process.exitCode = await reportFailure(
        error,
        options,
        (lines) => logJson({ level: "error", event: "failed", message: lines.join("\n") }),
      );
    } finally {
      setTimeout(abandonClient, EXIT_WITHIN_MS).unref();
    }
  });

async function ingest(
  setFile: string,
  options: Options,
  onEvent: (line: LogLine) => void,
): Promise<void> {
  const { group, untilEnd, metrics, client, allowUnprotected } = options;
  const signal = interruption();
  const archive = await openArchive(setFile, {
    onWarning: (message) => onEvent({ level: "warn", event: "archive-warning", message }),
  });
  const { runIngest } = await import("../../pipelines/kafka/ingest.ts");
  const report = await runIngest(archive, {
    ...connectionOf(options),
    ...{ group, untilEnd, metrics, client, allowUnprotected, signal, onEvent },
    topics: options.topic.flatMap((list) => list.split(",")),
    batchBytes: options.batchSize,
    lingerMs: options.linger,
    giveUpMs: options.giveUp,
  }).finally(() => archive.close());

  if (report.isDegraded) process.exitCode = EXIT.degraded;
  if (report.alarms.some(isLoss)) process.exitCode = EXIT.lost;
  // A script must not take a run that was cut short for one that reached the end.
  if (untilEnd) signal.throwIfAborted();
  await printResult(options, report, () => [
    `Stored ${formatCount(report.records, "record")}, ${formatSize(report.bytes)}.`,
  ]);
}

/** The run is over, but the client still waits to say goodbye to a broker that hangs. */
function abandonClient(): void {
  if (ON_DENO) process.exit();
  // `exit` would wait for librdkafka's threads.
  process.removeAllListeners("SIGTERM").kill(process.pid, "SIGTERM");
}

function logJson(line: LogLine): void {
  say(printableJson({ time: new Date(), ...line }));
}

function logText({ level, message, url }: LogLine): void {
  say(`${new Date().toISOString()} ${level}: ${message}${url ? `. Metrics: ${url}` : ""}`);
}
