import { statSync } from "node:fs";
import { attachArchive } from "../../pipelines/archive/open.ts";
import { type Common, setCommand } from "../command.ts";
import { printResult, warn } from "../output.ts";
import { refuseFlags } from "../volumes/kind.ts";

interface Options extends Common {
  readonly design?: string;
}

export default setCommand("attach", "Write the set file again from the members.", [
  "stripeline attach photos.set /media/*/photos    in any order; some may be absent",
  "stripeline attach disk.set /dev/sd[b-g]",
])
  .argument("<member...>", "an archive's directories, or a volume's files and devices")
  .option("--design <file>", "for a volume with operators of your own: its design's file")
  .action(async (setFile: string, members: string[], options: Options) => {
    const kinds = members.map(kindOf);
    if (kinds.includes("volume") && !kinds.includes("archive")) {
      return (await import("../volumes/upkeep.ts")).attach(setFile, members, options);
    }
    refuseFlags(options, ["design"], "a volume");
    const health = await (await attachArchive(setFile, members, { onWarning: warn })).status();
    const present = health.members.filter(({ state }) => state === "ok" || state === "damaged");
    await printResult(options, health, () => [
      `Wrote ${setFile}: ${health.code}, ${present.length} of ${health.members.length} members ` +
      `present, ${health.health}.`,
    ]);
  });

function kindOf(member: string): "archive" | "volume" | undefined {
  if (/^(nbds?(\+\w+)?:\/\/|direct:|volume:|intra-disk[:,])/.test(member)) return "volume";
  if (member.includes("://")) return "archive";
  try {
    return statSync(member).isDirectory() ? "archive" : "volume";
  } catch {
    return undefined;
  }
}
