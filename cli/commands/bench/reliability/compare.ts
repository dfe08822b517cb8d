import {
  assess,
  type Assessment,
  assume,
  type Assumptions,
} from "../../../../bench/reliability/assess.ts";
import { parseSubject, usualSubjects } from "../../../../bench/reliability/parse-subject.ts";
import { HOURS_PER_YEAR } from "../../../../bench/reliability/settings.ts";
import { InvalidInput } from "../../../../core/errors.ts";
import { count } from "../../../arguments.ts";
import { command, type Common } from "../../../command.ts";
import { printResult, table } from "../../../output.ts";
import { showCount } from "../../../progress.ts";
import {
  amount,
  figure,
  give,
  hours,
  odds,
  percent,
  setting,
  withDisks,
  withTrials,
  years,
} from "./shared.ts";

type Options = Common & Assumptions & { readonly members?: number };

const compare = command("compare", "Compare codes and layouts. This is the default.", [
  "stripeline bench reliability --members 8 --capacity 4TB --scrub 7d",
  "stripeline bench reliability rs:10+4 pq:6+2@groups:24 pq:6+2@nearlyRandom:24,spares=1",
])
  .argument(
    "[subject...]",
    "CODE or CODE@LAYOUT:MEMBERS (default: the usual ways to use the disks)",
  )
  .option("--members <count>", "the disks to use, if no subject is named (default: 12)", count)
  .option("--years <count>", "for the chance of a loss (default: 10)", amount)
  .addOption(setting("scrubHours", "--scrub <time>", "between scrubs (default: 30d)", hours))
  .addOption(
    setting(
      "rewriteHours",
      "--rewrite <time>",
      "between writes of a sector (default: 365d)",
      hours,
    ),
  )
  .addOption(setting("isRepairFixed", "--fixed-repair", "simulate repairs of a constant length"));

export default withTrials(withDisks(compare), 20_000)
  .action(async (names: string[], { json, members, ...given }: Options) => {
    if (names.length > 0 && members) {
      throw new InvalidInput("--members is for the usual choices; a subject names its own members");
    }
    const assumptions = assume(given);
    const subjects = names.length > 0 ? names.map(parseSubject) : usualSubjects(members ?? 12);
    const rows = subjects.map((subject, done) => {
      showCount("assessing", done, subjects.length);
      return assess(subject, assumptions);
    });
    showCount("assessing", rows.length, rows.length);
    await printResult({ json }, { assumptions, rows }, () => lines(assumptions, rows));
  });

function lines(assumed: ReturnType<typeof assume>, rows: readonly Assessment[]): string[] {
  const isSampled = ({ exactUpTo, tolerance, survived }: Assessment) =>
    exactUpTo <= tolerance && survived[tolerance + 1] > 0;
  const yearly = percent(-Math.expm1(-HOURS_PER_YEAR / assumed.mttfHours));
  return [
    `Disks of ${figure(assumed.memberBytes / 1e12)} TB, of which ${yearly} fail in a year, with ` +
    `${figure(assumed.bitErrors)} bad sectors for each bit; ${assumed.repair} repair`,
    "",
    ...table([
      ["Subject", "Disks", "Usable", "Survives", "One more", "Rebuild"]
        .concat("Failures", "Unscrubbed", "Scrubbed", "MTTDL", "Simulated"),
      ...rows.map((row) => [
        `${row.subject}${isSampled(row) ? " *" : ""}`,
        String(row.members),
        row.usable === null ? "-" : `${Math.round(100 * row.usable)}%`,
        String(row.tolerance),
        percent(row.survived[row.tolerance + 1]),
        `${figure(row.rebuildHours)} h`,
        ...[row.failures, row.unscrubbed, row.scrubbed].map(({ lossChance }) => odds(lossChance)),
        years(row.scrubbed.mttdlHours),
        row.simulatedHours ? give(row.simulatedHours, years) : "-",
      ]),
    ], [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]),
    "",
    ...table([
      ["Survives", "any this many lost disks"],
      ["One more", "the share of the sets of one disk more that it survives too"],
      ["Failures", `the chance of any loss in ${assumed.years} years, from failed disks alone`],
      ["Unscrubbed", "the same with bad sectors, which may cost only a stripe"],
      ["Scrubbed", `the same with a scrub every ${figure(assumed.scrubHours / 24)} days`],
      ["MTTDL", "the mean years to a loss when scrubbed, by Markov chain"],
      ["Simulated", "the same by Monte Carlo, with its 95% interval"],
      ...rows.some(isSampled) ? [["*", "the fatal sets were sampled, not counted"]] : [],
    ]),
    "",
    "Disks fail independently here. Real ones share batches and power, so rank by these; do not rely on them.",
  ];
}
