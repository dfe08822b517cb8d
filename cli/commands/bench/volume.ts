import { Option } from "commander";
import { parseDuration, parseSize } from "../../../core/units.ts";
import { count, parsed, repeated } from "../../arguments.ts";
import { command } from "../../command.ts";
import type { BenchOptions } from "../../volumes/bench.ts";

export default command("volume", "Run fio against serve, and against nbdkit on one plain file.", [
  "stripeline bench volume",
  "stripeline bench volume --design raid6l --dir /mnt/a",
  "stripeline bench volume --size 1TiB --runs 1    for its memory; the files are sparse",
])
  .option("--dir <directory>", "work in a new folder here (default: the temporary directory)")
  .option("--design <name|file>", "the design", "raid6")
  .option("--members <count>", "how many (default: what suits the design or the code)", count)
  .option("--code <code>", "the code")
  .option(
    "--set <key=value>",
    "an option of the volume or its design, with a list as JSON; may repeat",
    repeated,
  )
  .option("--size <size>", "the volume (default: 1GiB)", parsed(parseSize))
  .option("--fill <size>", "how much is filled and then read (default: 1GiB)", parsed(parseSize))
  .option("--time <time>", "the length of a run (default: 3s)", parsed(parseDuration))
  .option("--runs <count>", "runs of each, of which the median counts (default: 3)", count)
  .option("--flush-every <count>", "small writes for each flush (default: 1024)", count)
  .addOption(
    new Option("--only <pattern...>", "only these works")
      .choices(["read", "randread", "write", "randwrite"]),
  )
  .action(async (options: BenchOptions) => (await import("../../volumes/bench.ts")).bench(options));
