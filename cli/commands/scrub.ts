import { type Common, setCommand } from "../command.ts";
import { printHealth } from "../print-health.ts";
import { withArchive } from "../with-archive.ts";

export default setCommand("scrub", "Read and check every byte. It writes nothing; repair does.", [
  "stripeline scrub photos.set || stripeline repair photos.set",
]).action(async (setFile: string, options: Common) => {
  const health = await withArchive(setFile, (archive, operation) => archive.scrub(operation));
  await printHealth(options, health);
});
