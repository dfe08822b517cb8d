import { InvalidArgumentError } from "commander";
import { SetRefused } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { parseSize } from "../../core/units.ts";
import { readSetContent } from "../../pipelines/archive/set-file.ts";
import { parsed } from "../arguments.ts";
import { setCommand } from "../command.ts";
import { isVolume } from "../volumes/kind.ts";
import type { GrowOptions } from "../volumes/upkeep.ts";

export default setCommand(
  "grow",
  "Add a member to an autoraid or lsa volume, or enlarge it, even while it is served.",
  [
    "stripeline grow disk.set --size 200GiB                   members that are files get longer",
    "stripeline grow disk.set --add /dev/sdg --size 3TiB      if interrupted, run it again",
  ],
)
  .option("--add <member>", "a new member of any size; a missing file is made", once)
  .option("--size <size>", "the volume's new size", parsed(parseSize))
  .option("--force", "overwrite a new member that holds other data")
  .action(async (setFile: string, options: GrowOptions) => {
    if (isVolume(setFile)) return (await import("../volumes/upkeep.ts")).grow(setFile, options);
    // It says what is wrong with a set file that is missing or damaged.
    await readSetContent(setFile);
    throw new SetRefused(`${quote(setFile)} is an archive. Only autoraid and lsa volumes grow.`);
  });

function once(text: string, earlier: string | undefined): string {
  if (earlier === undefined) return text;
  throw new InvalidArgumentError("Add one member at a time");
}
