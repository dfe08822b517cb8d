import { existsSync } from "node:fs";
import { Option } from "commander";
import { PLANNER_NAMES, type PlannerName } from "../../coding/planners/mod.ts";
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import type { Replacement } from "../../pipelines/archive/replace.ts";
import { repeated } from "../arguments.ts";
import { type Common, setCommand } from "../command.ts";
import { printHealth } from "../print-health.ts";
import { isVolume, refuseFlags } from "../volumes/kind.ts";
import { PACE_FLAGS, type PaceOptions, withPaceOptions } from "../volumes/pace.ts";
import { withArchive } from "../with-archive.ts";

interface Options extends Common, PaceOptions {
  readonly replace?: readonly string[];
  readonly planner?: PlannerName;
  readonly scrub?: boolean;
}

const repair = setCommand(
  "repair",
  "Rewrite what is missing or damaged. An absent member is made anew only with --replace.",
  [
    "stripeline repair photos.set",
    "stripeline repair photos.set --replace /mnt/c/photos=/mnt/g/photos",
    "stripeline repair photos.set --replace /mnt/c/photos=/mnt/c/photos    a new disk, same path",
    "stripeline repair disk.set --replace 2=/dev/sdg --rate 50MiB         a volume, even while served",
  ],
)
  .option("--replace <old=new>", "move a member, by path or position, to an empty place", repeated)
  .addOption(
    new Option("--planner <planner>", "choose what a rebuild reads; implies --no-scrub")
      .choices(PLANNER_NAMES),
  )
  .option("--scrub", "also read everything, to find rot (the default)")
  .option("--no-scrub", "only rebuild what is missing")
  .option("--force", "overwrite a volume's new member that holds other data");

export default withPaceOptions(repair, "rebuild")
  .action(async (setFile: string, options: Options) => {
    if (isVolume(setFile)) return (await import("../volumes/upkeep.ts")).repair(setFile, options);
    refuseFlags(options, [...PACE_FLAGS, "force"], "a volume");
    const { planner, scrub } = options;
    const replace = options.replace?.map(parseReplacement);
    const report = await withArchive(
      setFile,
      (archive, operation) => archive.repair({ ...operation, replace, planner, scrub }),
    );
    const { repaired, cellsRead, bytesRead } = report;
    const read = `, reading ${formatCount(cellsRead, "cell")} (${formatSize(bytesRead)})`;
    await printHealth(options, report, [
      `Rewrote ${formatCount(repaired.length, "object")}${cellsRead > 0 ? read : ""}.`,
      "",
    ]);
  });

function parseReplacement(text: string): Replacement {
  const [old, place] = divide(text);
  if (!old || !place) {
    // A URL may hold a secret.
    const got = text.includes("://") ? "" : `, got ${quote(text)}`;
    throw new InvalidInput(`--replace takes OLD=NEW${got}`);
  }
  const isPosition = /^\d{1,3}$/.test(old) && old !== place && !existsSync(old);
  return { old: isPosition ? Number(old) : old, with: place };
}

function divide(text: string): string[] {
  // In a bucket's URL, each setting has exactly one `=`.
  const aroundUrl = /^(.*?)=(s3:\/\/.*)$/is.exec(text) ??
    /^(s3:\/\/[^?=]*(?:\?\w+=[^&=]*(?:&\w+=[^&=]*)*)?)=(.*)$/is.exec(text);
  if (aroundUrl || text.includes("://")) return aroundUrl?.slice(1) ?? [];
  // Paths may hold `=` too. Those of one set are alike, so the middle one divides them.
  const parts = text.split("=");
  if (parts.length % 2 !== 0) return [];
  return [parts.slice(0, parts.length / 2), parts.slice(parts.length / 2)].map((it) =>
    it.join("=")
  );
}
