import process from "node:process";
import { ON_DENO } from "../../../adapters/files/system-path.ts";
import { benchArchive } from "../../../bench/archive/bench-archive.ts";
import { formatSize, parseSize } from "../../../core/units.ts";
import { count, parsed } from "../../arguments.ts";
import { command, type Common } from "../../command.ts";
import { interruption } from "../../interrupt.ts";
import { printResult, say, table } from "../../output.ts";

interface Options extends Common {
  readonly dir?: string;
  readonly code?: string;
  readonly size?: number;
  readonly files?: number;
  readonly runs?: number;
}

export default command(
  "archive",
  "Time put and get on real files, against dd, tar, par2 and snapraid.",
  [
    "stripeline bench archive",
    "stripeline bench archive --dir /mnt/a --size 10GiB --runs 1",
  ],
)
  .option("--dir <directory>", "work in a new folder here (default: the temporary directory)")
  .option("--code <code>", "the code (default: rs:10+4)")
  .option(
    "--size <size>",
    "the large file; 7x this must be free (default: 1GiB)",
    parsed(parseSize),
  )
  .option("--files <count>", "how many small files (default: 100000)", count)
  .option("--runs <count>", "runs of each, of which the median counts (default: 5)", count)
  .action(async ({ dir, code, size, files, runs, ...options }: Options) => {
    const report = await benchArchive({
      runtime: [process.execPath, ...ON_DENO ? ["run", "--allow-all", "--quiet"] : []],
      script: process.argv[1],
      directory: dir,
      code,
      fileBytes: size,
      smallFiles: files,
      runs,
      signal: interruption(),
      onStep: (step) => say(`${step}...`),
    });
    await printResult(options, report, () => [
      `${report.code} on the ${report.kernel} kernel, ${report.cpu}, median of ${report.runs}`,
      "",
      ...table([
        ["Work", "Time", "Memory", "Peer", "Its time", "Ratio"],
        ...report.rows.map(({ work, seconds, peakBytes, peer, peerSeconds, ratio }) => [
          work,
          `${seconds.toFixed(2)} s`,
          peakBytes === null ? "-" : formatSize(peakBytes),
          peer,
          peerSeconds === null ? "absent" : `${peerSeconds.toFixed(2)} s`,
          ratio === null ? "-" : `${ratio.toFixed(2)}x`,
        ]),
      ], [1, 2, 4, 5]),
    ]);
  });
