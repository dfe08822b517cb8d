import { type Common, setCommand } from "../command.ts";
import { printHealth } from "../print-health.ts";
import { isVolume } from "../volumes/kind.ts";
import { withArchive } from "../with-archive.ts";

export default setCommand(
  "status",
  "Show the members and how many more may fail. It reads no data; scrub does.",
  ["stripeline status photos.set", "stripeline status photos.set --json | jq .canLose"],
).action(async (setFile: string, options: Common) => {
  if (isVolume(setFile)) return (await import("../volumes/upkeep.ts")).status(setFile, options);
  await printHealth(options, await withArchive(setFile, (archive) => archive.status()));
});
