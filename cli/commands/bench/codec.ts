import { Option } from "commander";
import { benchCodec } from "../../../bench/codec/bench-codec.ts";
import type { CodecRow } from "../../../bench/codec/report.ts";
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
}

export default command("codec", "Time encoding and decoding on one thread, against ISA-L.", [
  "stripeline bench codec",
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
  .option("--time <time>", "for each figure (default: 200ms)", parsed(parseDuration))
  .action(async (codes: string[], options: Options) => {
    const report = await benchCodec({
      codes: codes.length > 0 ? codes : undefined,
      shardBytes: options.shard ?? [64 * KiB],
      caches: options.cache && [options.cache],
      kernels: options.kernel && [options.kernel],
      measureMs: options.time ?? 200,
      onProgress: ({ done, total }) => showCount("measuring", done, total),
    });
    for (const { name, reason } of report.absent) warn(`${name} is absent: ${reason}`);
    await printResult(options, report, () => [
      `${report.cpu}, ${report.runtime}, ISA-L ${report.isalVersion ?? "absent"}; GB/s of data`,
      "",
      ...table([
        ["Code", "Work", "Shard", "Cache", "Implementation", "GB/s", "vs ISA-L", "vs XOR"],
        ...report.rows.map((row) => [
          row.code,
          row.operation,
          formatSize(row.shardBytes),
          row.cache,
          row.implementation,
          row.gigabytesPerSecond.toFixed(1),
          ...[row.ratioToPeer, row.ratioToXor].map((it) => it === null ? "" : `${it.toFixed(2)}x`),
        ]),
      ], [2, 5, 6, 7]).map((line) => line.trimEnd()),
    ]);
  });
