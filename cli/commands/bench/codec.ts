import { type Command, Option } from "commander";
import { benchCodec } from "../../../bench/codec/bench-codec.ts";
import { benchGoals, type GoalReport, type GoalRow } from "../../../bench/codec/goals.ts";
import type {
  CodecProgress,
  CodecReport,
  CodecRow,
  Conditions,
} from "../../../bench/codec/report.ts";
import type { KernelChoice } from "../../../coding/kernels/select.ts";
import { formatSize, KiB, parseDuration, parseSize } from "../../../core/units.ts";
import { parsed } from "../../arguments.ts";
import { command, type Common } from "../../command.ts";
import { printResult, table, warn } from "../../output.ts";
import { showCount } from "../../progress.ts";

interface Options extends Common {
  readonly shard?: readonly number[];
  readonly cache?: CodecRow["cache"];
  readonly kernel?: KernelChoice;
  readonly time?: number;
  readonly goals?: boolean;
  readonly best?: boolean;
  readonly fetch?: boolean;
}

export default command("codec", "Time encoding and decoding against ISA-L and other peers.", [
  "stripeline bench codec",
  "stripeline bench codec --goals",
  "stripeline bench codec rs:10+4 rdp:7 --shard 4KiB,1MiB --kernel native --time 500ms",
])
  .argument("[code...]", "codes, or crc32c (default: a few of each kind)")
  .option(
    "--shard <sizes>",
    "shard sizes, with commas between (default: 64KiB)",
    parsed((sizes) => sizes.split(",").map(parseSize)),
  )
  .addOption(new Option("--cache <where>", "only in or out of cache").choices(["in", "out"]))
  .addOption(new Option("--kernel <kernel>", "only this one").choices(["native", "wasm", "plain"]))
  .option(
    "--time <time>",
    "for each figure (default: 200ms; 100ms with --goals)",
    parsed(parseDuration),
  )
  .addOption(
    new Option("--goals", "the project's speed goals, as ratios").conflicts(["cache", "kernel"]),
  )
  .option("--best", "count the best turn, not the median: steadier on a busy machine")
  .option("--fetch", "let Go download klauspost/reedsolomon")
  .action(async (codes: string[], options: Options, self: Command) => {
    if (options.goals && codes.length > 0) self.error("--goals has its own codes, so name none");
    const shared = {
      statistic: options.best ? "best" : "median",
      mayFetch: options.fetch,
      onProgress: ({ done, total }: CodecProgress) => showCount("measuring", done, total),
    } as const;
    const report = options.goals
      ? await benchGoals({ ...shared, shardBytes: options.shard, measureMs: options.time ?? 100 })
      : await benchCodec({
        ...shared,
        codes: codes.length > 0 ? codes : undefined,
        shardBytes: options.shard ?? [64 * KiB],
        caches: options.cache && [options.cache],
        kernels: options.kernel && [options.kernel],
        measureMs: options.time ?? 200,
      });
    for (const { name, reason } of report.absent) warn(`${name} is absent: ${reason}`);
    await printResult(
      options,
      report,
      () =>
        [heading(report), "", ..."kernel" in report ? goalLines(report) : speedLines(report)]
          .map((line) => line.trimEnd()),
    );
  });

function heading({ cpu, runtime, peers, absent, statistic }: Conditions): string {
  const others = [
    ...peers.map(({ name, version }) => `${name} ${version}`),
    ...absent.map(({ name }) => `${name} absent`),
  ];
  return `${[cpu, runtime, ...others].join(", ")}; ${statistic} turn`;
}

function speedLines({ rows }: CodecReport): string[] {
  return table([
    ["Code", "Work", "Shard", "Cache", "Implementation", "Data GB/s", "vs fastest peer", "vs XOR"],
    ...rows.map((row) => [
      row.code,
      row.operation,
      formatSize(row.shardBytes),
      row.cache,
      row.implementation,
      row.gigabytesPerSecond.toFixed(1),
      ...[row.ratioToPeer, row.ratioToXor].map((it) => it === null ? "" : `${it.toFixed(2)}x`),
    ]),
  ], [2, 5, 6, 7]);
}

/** A line for each work and rival, and a column for each size of shard. */
function goalLines({ rows, kernel }: GoalReport): string[] {
  const sizeOf = ({ shardBytes, stripesPerCall }: GoalRow): string =>
    `${stripesPerCall > 1 ? `${stripesPerCall}x` : ""}${
      formatSize(shardBytes).replace(".0 ", " ")
    }`;
  const lineOf = ({ work, against }: GoalRow): string => `${work}/${against}`;
  const sizes = [...new Set(rows.map(sizeOf))];
  const lines = [...new Set(rows.map(lineOf))].map((line) => {
    const cells = rows.filter((row) => lineOf(row) === line);
    const { work, against, goal } = cells.find(({ goal }) => goal !== null) ?? cells[0];
    const ratios = sizes.map((size) => ratioOf(cells.find((row) => sizeOf(row) === size)));
    return [work, against, goal === null ? "" : `${goal}x`, ...ratios];
  });
  const delayMs = Math.max(...rows.flatMap(({ longestDelayMs }) => longestDelayMs ?? []));
  return [
    ...table(
      [["Work", "Against", "Goal", ...sizes], ...lines],
      [2, ...sizes.map((_, at) => 3 + at)],
    ),
    "",
    `Our speed on ${kernel} over the rival's. ! misses its goal, and ( ) has none.`,
    ...delayMs >= 0 ? [`The event loop's longest delay was ${delayMs.toFixed(1)} ms.`] : [],
  ];
}

function ratioOf(row: GoalRow | undefined): string {
  if (!row) return "";
  if (row.ratio === null) return "absent";
  const ratio = row.ratio.toFixed(2);
  return row.goal === null ? `(${ratio})` : `${ratio}${row.ratio < row.goal ? "!" : " "}`;
}
