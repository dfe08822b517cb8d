import { InvalidInput } from "../../core/errors.ts";
import { formatCount, formatSize, parseDuration, parseSize } from "../../core/units.ts";
import { expireRecords } from "../../pipelines/kafka/retention.ts";
import { parsed, repeated, share } from "../arguments.ts";
import { type Common, setCommand } from "../command.ts";
import { printResult, warn } from "../output.ts";
import { isVolume, refuseFlags } from "../volumes/kind.ts";
import { withArchive } from "../with-archive.ts";

interface Options extends Common {
  readonly grace?: number;
  readonly minGarbage?: number;
  readonly maxAge?: number;
  readonly maxSize?: number;
  readonly topic?: string[];
}

export default setCommand(
  "reclaim",
  "Give back the space of removed files, or do what a volume has put off. " +
    "It is safe beside all other commands.",
  [
    "stripeline reclaim photos.set",
    "stripeline reclaim photos.set --min-garbage 0    every byte",
    "stripeline reclaim topics.set --topic clicks --max-age 90d --max-size 2TiB",
  ],
)
  .option(
    "--grace <time>",
    "how long a writer may be silent before its unfinished work goes (default: 1h)",
    parsed(parseDuration),
  )
  .option("--min-garbage <share>", "leave segments with less garbage (default: 0.05)", share)
  .option(
    "--max-age <time>",
    "remove Kafka records older than this, for good",
    parsed(parseDuration),
  )
  .option(
    "--max-size <size>",
    "remove a topic's oldest records beyond this size",
    parsed(parseSize),
  )
  .option("--topic <name...>", "the topics that those limits are for (default: all)", repeated)
  .action(async (setFile: string, options: Options) => {
    if (isVolume(setFile)) {
      refuseFlags(options, ["grace", "minGarbage", "maxAge", "maxSize", "topic"], "an archive");
      return (await import("../volumes/upkeep.ts")).reclaim(setFile, options);
    }
    const { grace: graceMs, minGarbage, maxAge: maxAgeMs, maxSize: maxBytes } = options;
    const topics = options.topic?.flatMap((list) => list.split(","));
    const hasLimit = (maxAgeMs ?? maxBytes) !== undefined;
    if (topics && !hasLimit) throw new InvalidInput("--topic goes with --max-age or --max-size");
    const report = await withArchive(setFile, async (archive, operation) => {
      const limits = { ...operation, maxAgeMs, maxBytes, topics };
      const floors = hasLimit ? await expireRecords(archive, limits) : undefined;
      return { ...await archive.reclaim({ ...operation, graceMs, minGarbage }), floors };
    });
    if (report.isDegraded) warn("With members absent, only segments with nothing live were freed");
    await printResult(options, report, () => [
      ...report.floors
        ? [`Removed the oldest records of ${formatCount(report.floors.length, "partition")}.`]
        : [],
      `Freed ${formatSize(report.freedBytes)}, moving ${formatSize(report.movedBytes)}.`,
      ...report.sparedBytes > 0
        ? [`Left ${formatSize(report.sparedBytes)} to writers that may still be running.`]
        : [],
    ]);
  });
