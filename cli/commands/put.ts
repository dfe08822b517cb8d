import process from "node:process";
import { standardInput } from "../../adapters/files/standard-input.ts";
import { Incomplete, InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import type { PutReport } from "../../pipelines/archive/put.ts";
import { type Common, EXIT, setCommand } from "../command.ts";
import { printResult, warn } from "../output.ts";
import { withArchive } from "../with-archive.ts";

interface Options extends Common {
  readonly name?: string;
  readonly design?: string;
  readonly allowUnprotected?: boolean;
}

export default setCommand(
  "put",
  "Store files, trees or standard input. A path is stored under its base name, as by cp -r.",
  [
    "stripeline put photos.set ~/Pictures notes.txt",
    "pg_dump shop | stripeline put db.set - --name shop/2026-01-31.sql",
  ],
)
  .argument("<path...>", "files and directories, or - for standard input")
  .option("--name <name>", "store the one path under this name")
  .option("--allow-unprotected", "write even if the new data could not lose one more member")
  .option("--design <file>", "run this edited copy of `stripeline graph archive --format json`")
  .action(async (setFile: string, paths: string[], options: Options) => {
    const { name, allowUnprotected } = options;
    const isStream = paths.includes("-");
    if (isStream && (paths.length > 1 || name === undefined)) {
      throw new InvalidInput("Standard input comes alone and needs a name: put SET - --name NAME");
    }
    const report = await withArchive(setFile, async (archive, operation) => {
      const settings = { ...operation, allowUnprotected };
      if (!isStream) return archive.put(paths, { ...settings, name });
      return { ...await archive.write(name!, standardInput(), settings), skipped: [] };
    }, options).catch((error) => {
      if (error instanceof Incomplete) warnOf(error.report);
      throw error;
    });
    warnOf(report);
    if (report.isDegraded) process.exitCode = EXIT.degraded;
    await printResult(options, report, () => [
      `Stored ${formatCount(report.names, "name")}, ${formatSize(report.bytes)}.`,
    ]);
  });

function warnOf({ skipped, names, isDegraded }: PutReport): void {
  for (const { name, reason } of skipped) warn(`Left out ${quote(name)}: ${reason}`);
  if (isDegraded && names > 0) {
    warn("Some members did not get this data, so it has less redundancy until a repair");
  }
}
