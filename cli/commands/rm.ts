import { Option } from "commander";
import { formatCount } from "../../core/units.ts";
import { type Common, setCommand } from "../command.ts";
import { printResult } from "../output.ts";
import { withArchive } from "../with-archive.ts";

export default setCommand("rm", "Remove names and all below them. Reclaim frees the space.", [
  "stripeline rm photos.set Pictures/2019 notes.txt",
])
  .argument("<name...>", "what to remove")
  .option("--allow-unprotected", "go on even if the removal could not lose one more member")
  .addOption(new Option("-r, --recursive", "accepted out of habit").hideHelp())
  .action(
    async (set: string, names: string[], options: Common & { allowUnprotected?: boolean }) => {
      const { allowUnprotected } = options;
      const { names: removed, isDegraded } = await withArchive(
        set,
        (archive, { signal }) => archive.remove(names, { signal, allowUnprotected }),
      );
      await printResult(options, { names: removed, isDegraded }, () => [
        `Removed ${formatCount(removed, "name")}.`,
      ]);
    },
  );
