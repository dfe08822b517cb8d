import { InvalidArgumentError, Option } from "commander";
import { parseSize } from "../../../core/units.ts";
import { count, parsed, repeated } from "../../arguments.ts";
import { command } from "../../command.ts";
import { printReport, withReportOptions } from "../../report/print-report.ts";
import type { TraceFlags } from "../../report/trace-report.ts";

function positive(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("Expected a number above 0");
}

function seed(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a whole number");
}

export default withReportOptions(command(
  "trace",
  "Replay a block trace through volume designs on simulated disks, and rank them.",
  [
    "stripeline bench trace financial.spc.gz --design raid5,raid6l,afraid",
    "stripeline bench trace server.csv --design all --processes 16 --html report.html",
    "stripeline bench trace zipf --design raid6,lsa --state degraded --safety full",
  ],
))
  .argument(
    "<file>",
    "SPC, MSR, DiskSim, fio or blkparse text, with - for standard input; or uniform, 90-10, zipf, bursty, sequential or strided",
  )
  .option(
    "--design <names>",
    "designs or YAML or JSON files, with commas, or all",
    "raid0,raid1,raid5,raid6",
  )
  .option("--set <key=value>", "an option, for the designs that have it", repeated)
  .option("--members <n>", "disks in each design (default: 8, where a design can use 8)", count)
  .option("--disk <model>", "the simulated disk, such as sata-ssd or ibm-0661", "sata-1tb")
  .addOption(
    new Option("--safety <safety>", "the papers' I/O alone, or all that a real volume does")
      .choices(["paper", "full"]).default("paper"),
  )
  .addOption(
    new Option("--state <state>", "with member 0 present, gone or under rebuild").choices([
      "healthy",
      "degraded",
      "rebuilding",
    ]).default("healthy"),
  )
  .option("--processes <n>", "a closed loop, in place of the trace's own times", count)
  .addOption(
    new Option("--speed <times>", "replay faster or slower than recorded").argParser(positive)
      .conflicts("processes"),
  )
  .option("--requests <n>", "replay only the first so many", count)
  .option(
    "--size <size>",
    "the volume, for a synthetic workload (default: 1GiB)",
    parsed(parseSize),
  )
  .option("--keep-gaps", "keep the stretches that the trace never touches")
  .addOption(
    new Option("--time-unit <unit>", "of a trace that does not say").choices([
      "s",
      "ms",
      "us",
      "ns",
    ]),
  )
  .option("--seed <n>", "the same seed gives the same results", seed, 0)
  .addOption(
    new Option("--device <path>", "run on real files or devices, once for each member").argParser(
      repeated,
    ).conflicts(["members", "state", "disk"]),
  )
  .option("--force", "overwrite devices that exist")
  .action((file: string, flags: TraceFlags) =>
    printReport(
      flags,
      async () => (await import("../../report/trace-report.ts")).traceReport(file, flags),
    )
  );
