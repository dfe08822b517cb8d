import process from "node:process";
import { Command } from "commander";
import { ON_DENO } from "../../../adapters/files/system-path.ts";
import type { ClientName } from "../../../adapters/kafka/load-client.ts";
import { formatCount, formatSize, parseSize } from "../../../core/units.ts";
import { count, parsed } from "../../arguments.ts";
import { command, type Common } from "../../command.ts";
import { interruption } from "../../interrupt.ts";
import { clientOption } from "../../kafka-options.ts";
import { printResult, say, table } from "../../output.ts";

interface Options extends Common {
  readonly brokers?: string;
  readonly client?: ClientName;
  readonly dir?: string;
  readonly code?: string;
  readonly size?: number;
  readonly recordSize?: number;
  readonly partitions?: number;
  readonly runs?: number;
}

const load = () => import("../../../bench/ingest/bench-ingest.ts");

/** The peer of `bench ingest`, which needs a process of its own to be timed like the others. */
export const discard = new Command("discard")
  .requiredOption("--brokers <host:port,...>")
  .requiredOption("--topic <name>")
  .option("--client <name>")
  .action(async (options) => (await load()).discardTopic(options.topic, options));

export default command("ingest", "Time ingest, against the same client discarding, and kcat.", [
  "stripeline bench ingest --brokers localhost:9092",
  "stripeline bench ingest --size 5GB --partitions 200 --runs 1",
])
  .option("--brokers <host:port,...>", "it makes and deletes a topic (default: $KAFKA_BROKERS)")
  .addOption(clientOption())
  .option("--dir <directory>", "work in a new folder here (default: the temporary directory)")
  .option("--code <code>", "the code (default: rs:10+4)")
  .option("--size <size>", "the backlog (default: 2GiB)", parsed(parseSize))
  .option("--record-size <size>", "each record's value (default: 1KiB)", parsed(parseSize))
  .option("--partitions <count>", "of the topic (default: 8)", count)
  .option("--runs <count>", "runs of each, of which the median counts (default: 3)", count)
  .action(async ({ dir, size, recordSize, json, ...options }: Options) => {
    const flags = ON_DENO ? ["run", "--allow-all", "--quiet"] : [];
    const report = await (await load()).benchIngest({
      ...options,
      stripeline: [process.execPath, ...flags, process.argv[1]],
      directory: dir,
      totalBytes: size,
      recordBytes: recordSize,
      signal: interruption(),
      onStep: (step) => say(`${step}...`),
    });
    await printResult({ json }, report, () => [
      `${formatCount(report.records, "record")} of ${formatSize(report.recordBytes)} in ` +
      `${formatCount(report.partitions, "partition")}, by ${report.client} into ${report.code}`,
      `${report.cpu}, median of ${report.runs}`,
      "",
      ...table([
        ["Work", "Time", "CPU time", "Records/s", "Memory"],
        ...report.rows.map(({ work, seconds, cpuSeconds, recordsPerSecond, peakBytes }) => [
          work,
          `${seconds.toFixed(2)} s`,
          cpuSeconds === null ? "-" : `${cpuSeconds.toFixed(2)} s`,
          String(recordsPerSecond),
          peakBytes === null ? "-" : formatSize(peakBytes),
        ]),
      ], [1, 2, 3, 4]),
      "",
      `Ingest runs at ${report.ratio.toFixed(2)}x the rate of discarding.`,
    ]);
  });
