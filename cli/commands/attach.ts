import { attachArchive } from "../../pipelines/archive/open.ts";
import { type Common, setCommand } from "../command.ts";
import { printResult, warn } from "../output.ts";

export default setCommand("attach", "Write the set file again from the members.", [
  "stripeline attach photos.set /media/*/photos    in any order; some may be absent",
])
  .argument("<member...>", "the members' directories")
  .action(async (setFile: string, members: string[], options: Common) => {
    const health = await (await attachArchive(setFile, members, { onWarning: warn })).status();
    const present = health.members.filter(({ state }) => state === "ok" || state === "damaged");
    await printResult(options, health, () => [
      `Wrote ${setFile}: ${health.code}, ${present.length} of ${health.members.length} members ` +
      `present, ${health.health}.`,
    ]);
  });
