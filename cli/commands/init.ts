import { formatCount, parseSize } from "../../core/units.ts";
import { createArchive } from "../../pipelines/archive/open.ts";
import { parsed, repeated } from "../arguments.ts";
import { setCommand } from "../command.ts";
import { printResult, warn } from "../output.ts";
import type { InitOptions } from "../volumes/init.ts";
import { refuseFlags } from "../volumes/kind.ts";

interface Options extends InitOptions {
  readonly cellSize?: number;
}

export default setCommand(
  "init",
  "Make an archive, or with --design a volume, over several disks.",
  [
    "stripeline init photos.set /mnt/{a,b,c,d,e,f}/photos        any 2 may fail",
    "stripeline init big.set /mnt/d{1..14}/big --code rs:10+4    any 4 may fail",
    "stripeline init disk.set /mnt/{a,b,c,d}/disk.img --design raid6 --size 100GiB",
    "stripeline init big.set /dev/sd[b-i] --design raid --code rdp:7 --size 20TiB",
  ],
)
  .argument(
    "<member...>",
    "empty or missing directories, or s3://bucket/prefix?endpoint=URL; " +
      "for a volume: files, block devices, nbd:// addresses or other volumes' set files",
  )
  .option("--code <code>", "the erasure code (default: rs with 2 parities)")
  .option("--cell-size <size>", "the unit of checksums (default: up to 64KiB)", parsed(parseSize))
  .option("--design <name|file>", "make a volume; stripeline designs lists the names")
  .option("--size <size>", "the volume's size", parsed(parseSize))
  .option(
    "--set <key=value>",
    "an option of the volume or its design, with a list as JSON; may repeat",
    repeated,
  )
  .option("--force", "overwrite a volume's members that hold other data")
  .action(async (setFile: string, members: string[], options: Options) => {
    if (options.design !== undefined) {
      refuseFlags(options, ["cellSize"], "an archive. A volume has --set chunkBytes=SIZE.");
      return (await import("../volumes/init.ts")).init(setFile, members, options);
    }
    refuseFlags(options, ["size", "set", "force"], "a volume, which needs a --design");
    const shape = { code: options.code, cellBytes: options.cellSize };
    const archive = await createArchive({ setFile, members, ...shape, onWarning: warn });
    const health = await archive.status();
    await printResult(options, health, () => [
      `Made ${setFile}: ${health.code} on ${formatCount(members.length, "member")}, ` +
      `any ${health.canLose} of which may fail.`,
    ]);
  });
