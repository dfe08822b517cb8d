import { formatCount, parseSize } from "../../core/units.ts";
import { createArchive } from "../../pipelines/archive/open.ts";
import { parsed } from "../arguments.ts";
import { type Common, setCommand } from "../command.ts";
import { printResult, warn } from "../output.ts";

interface Options extends Common {
  readonly code?: string;
  readonly cellSize?: number;
}

export default setCommand("init", "Make an archive over empty directories, one on each disk.", [
  "stripeline init photos.set /mnt/{a,b,c,d,e,f}/photos        any 2 may fail",
  "stripeline init big.set /mnt/d{1..14}/big --code rs:10+4    any 4 may fail",
])
  .argument("<member...>", "empty or missing directories, or s3://bucket/prefix?endpoint=URL")
  .option("--code <code>", "the erasure code (default: rs with 2 parities)")
  .option("--cell-size <size>", "the unit of checksums (default: up to 64KiB)", parsed(parseSize))
  .action(async (setFile: string, members: string[], options: Options) => {
    const shape = { code: options.code, cellBytes: options.cellSize };
    const archive = await createArchive({ setFile, members, ...shape, onWarning: warn });
    const health = await archive.status();
    await printResult(options, health, () => [
      `Made ${setFile}: ${health.code} on ${formatCount(members.length, "member")}, ` +
      `any ${health.canLose} of which may fail.`,
    ]);
  });
