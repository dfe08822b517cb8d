import { formatCount, formatSize } from "../../core/units.ts";
import { type Common, setCommand } from "../command.ts";
import { printResult } from "../output.ts";
import { withArchive } from "../with-archive.ts";

interface Options extends Common {
  readonly to: string;
  readonly design?: string;
}

export default setCommand(
  "get",
  "Restore files and trees. Each file appears only when it is whole, and replaces any in its place.",
  [
    "stripeline get photos.set --to restored",
    "stripeline get photos.set Pictures/2025 --to restored    gives restored/Pictures/2025",
  ],
)
  .argument("[name...]", "what to restore (default: everything)")
  .requiredOption("--to <directory>", "where to restore it")
  .option("--design <file>", "run this edited copy of `stripeline graph archive --format json`")
  .action(async (setFile: string, chosen: string[], options: Options) => {
    const names = chosen.length > 0 ? chosen : undefined;
    const report = await withArchive(
      setFile,
      (archive, operation) => archive.get(options.to, { ...operation, names }),
      options,
    );
    await printResult(options, report, () => [
      `Restored ${formatCount(report.names, "name")}, ${formatSize(report.bytes)}.`,
    ]);
  });
