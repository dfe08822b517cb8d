import { type Common, setCommand } from "../command.ts";
import { printHealth } from "../print-health.ts";
import { isVolume, refuseFlags } from "../volumes/kind.ts";
import { PACE_FLAGS, type PaceOptions, withPaceOptions } from "../volumes/pace.ts";
import { withArchive } from "../with-archive.ts";

type Options = Common & PaceOptions;

const scrub = setCommand("scrub", "Read and check every byte. It writes nothing; repair does.", [
  "stripeline scrub photos.set || stripeline repair photos.set",
]);

export default withPaceOptions(scrub, "read").action(async (setFile: string, options: Options) => {
  if (isVolume(setFile)) return (await import("../volumes/upkeep.ts")).scrub(setFile, options);
  refuseFlags(options, PACE_FLAGS, "a volume");
  const health = await withArchive(setFile, (archive, operation) => archive.scrub(operation));
  await printHealth(options, health);
});
