import { join } from "node:path";
import process from "node:process";
import { ON_DENO } from "../../adapters/files/system-path.ts";
import {
  benchVolume,
  type VolumeBenchOptions,
  type VolumeRow,
} from "../../bench/volume/bench-volume.ts";
import { InvalidInput } from "../../core/errors.ts";
import { formatSize, GiB } from "../../core/units.ts";
import type { Common } from "../command.ts";
import { interruption } from "../interrupt.ts";
import { printResult, say, table } from "../output.ts";
import { make } from "./init.ts";
import { membersFor, parseSettings, type Settings } from "./settings.ts";

export interface BenchOptions
  extends Common, Settings, Pick<VolumeBenchOptions, "runs" | "flushEvery" | "only"> {
  readonly dir?: string;
  readonly design: string;
  readonly members?: number;
  readonly size?: number;
  readonly fill?: number;
  readonly time?: number;
}

export async function bench(options: BenchOptions): Promise<void> {
  const { design, size = GiB, time = 3000 } = options;
  if (time === 0) throw new InvalidInput("A run needs a --time above 0");
  const length = options.members ?? membersFor(design, parseSettings(options).designOptions);
  const runtime = [
    process.execPath,
    ...ON_DENO ? ["run", "--allow-all", "--quiet"] : process.execArgv,
  ];
  const report = await benchVolume({
    ...options,
    command: [...runtime, process.argv[1]],
    make(setFile, home) {
      const members = Array.from({ length }, (_, at) => join(home, `m${at}`));
      return make(setFile, members, { ...options, size });
    },
    directory: options.dir,
    fillBytes: options.fill,
    seconds: time / 1000,
    signal: interruption(),
    onStep: (step) => say(`${step}...`),
  });
  const { code, safety, kernel, cpu, depth, runs, seconds, peakBytes } = report;
  await printResult(options, report, () => [
    `${
      formatSize(report.bytes)
    } of ${report.design} (${code}) in ${safety} safety, on the ${kernel} kernel`,
    `${cpu}, fio at depth ${depth}, median of ${runs} runs of ${seconds} s`,
    "",
    ...table([
      ["Work", "Request", "Flush every", "Stripeline", "nbdkit file", "Ratio"],
      ...report.rows.map((row) => [
        row.work,
        formatSize(row.requestBytes),
        `${row.flushEvery ?? "-"}`,
        rateOf(row, row.requestsPerSecond),
        rateOf(row, row.peerRequestsPerSecond),
        row.ratio === null ? "-" : `${row.ratio.toFixed(2)}x`,
      ]),
    ], [1, 2, 3, 4, 5]),
    ...peakBytes === null ? [] : ["", `Peak memory: ${formatSize(peakBytes)}`],
  ]);
}

function rateOf({ pattern, requestBytes }: VolumeRow, rate: number | null): string {
  if (rate === null) return "absent";
  return pattern.startsWith("rand")
    ? `${Math.round(rate)}/s`
    : `${formatSize(rate * requestBytes)}/s`;
}
