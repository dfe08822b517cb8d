import { formatSize, parseDuration } from "../../core/units.ts";
import { parsed, share } from "../arguments.ts";
import { type Common, setCommand } from "../command.ts";
import { printResult, warn } from "../output.ts";
import { withArchive } from "../with-archive.ts";

interface Options extends Common {
  readonly grace?: number;
  readonly minGarbage?: number;
}

export default setCommand(
  "reclaim",
  "Give back the space of removed and replaced files. It is safe beside all other commands.",
  ["stripeline reclaim photos.set", "stripeline reclaim photos.set --min-garbage 0    every byte"],
)
  .option(
    "--grace <time>",
    "how long a writer may be silent before its unfinished work goes (default: 1h)",
    parsed(parseDuration),
  )
  .option("--min-garbage <share>", "leave segments with less garbage (default: 0.05)", share)
  .action(async (setFile: string, options: Options) => {
    const { grace: graceMs, minGarbage } = options;
    const report = await withArchive(
      setFile,
      (archive, operation) => archive.reclaim({ ...operation, graceMs, minGarbage }),
    );
    if (report.isDegraded) warn("With members absent, only segments with nothing live were freed");
    await printResult(options, report, () => [
      `Freed ${formatSize(report.freedBytes)}, moving ${formatSize(report.movedBytes)}.`,
      ...report.sparedBytes > 0
        ? [`Left ${formatSize(report.sparedBytes)} to writers that may still be running.`]
        : [],
    ]);
  });
