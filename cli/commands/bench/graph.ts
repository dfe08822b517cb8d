import { tmpdir } from "node:os";
import { formatSize } from "../../../core/units.ts";
import { count } from "../../arguments.ts";
import { command, type Common } from "../../command.ts";
import { printResult, table } from "../../output.ts";

interface Options extends Common {
  readonly dir: string;
  readonly stripes: number;
  readonly turns: number;
}

export default command(
  "graph",
  "Measure what a pipeline costs over a hand-written loop, and its memory behind a stalled sink.",
  ["stripeline bench graph"],
)
  .option("--dir <directory>", "where to put 82 MiB of scratch files", tmpdir())
  .option("--stripes <n>", "stripes of 1 MiB in a turn", count, 256)
  .option("--turns <n>", "turns to take the median of", count, 21)
  .action(async ({ dir, stripes, turns, ...options }: Options) => {
    const { benchGraph } = await import("../../../bench/graph/bench-graph.ts");
    const result = await benchGraph({ directory: dir, stripes, turns, stallMs: 2000 });
    await printResult(options, result, () => [
      `Read, encode and write ${result.code} on ${result.kernel}, in stripes of 1 MiB:`,
      ...table([
        ["I/O", "Loop", "Graph", "Time of graph"],
        ...result.comparisons.map((it) => [
          it.io,
          `${formatSize(it.loopBytesPerSecond)}/s`,
          `${formatSize(it.graphBytesPerSecond)}/s`,
          `${it.timeRatio.toFixed(3)}x`,
        ]),
      ], [1, 2, 3]),
      `A stalled sink stopped its source at ${formatSize(result.stalledBytes)}. ` +
      `In its last second the process grew by ${
        formatSize(Math.max(0, result.stalledGrowthBytes))
      }.`,
    ]);
  });
