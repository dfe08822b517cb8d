/** The models that answer one narrow question each. */
import { parseSubject } from "../../../../bench/reliability/parse-subject.ts";
import { studyQueues } from "../../../../bench/reliability/queues/study.ts";
import { afraidRisk } from "../../../../bench/reliability/studies/afraid.ts";
import { studyHraid } from "../../../../bench/reliability/studies/hraid.ts";
import {
  CHECKS,
  SEGMENT,
  studyIntraDisk,
} from "../../../../bench/reliability/studies/intra-disk.ts";
import { studyPlacement } from "../../../../bench/reliability/studies/placement.ts";
import { studyWear } from "../../../../bench/reliability/studies/wear.ts";
import { HOURS_PER_YEAR } from "../../../../bench/reliability/settings.ts";
import { InvalidInput } from "../../../../core/errors.ts";
import { formatCount, formatSize, parseSize } from "../../../../core/units.ts";
import { count, share } from "../../../arguments.ts";
import { command, type Common } from "../../../command.ts";
import { printResult, table } from "../../../output.ts";
import {
  amount,
  capacity,
  figure,
  give,
  hours,
  mttf,
  mttr,
  percent,
  setting,
  withDisks,
  withTrials,
  years,
} from "./shared.ts";

const study = (name: string, description: string, example: string) =>
  command(
    name,
    description,
    ["", ` ${example}`].map((rest) => `stripeline bench reliability ${name}${rest}`),
  );

export const intraDisk = withDisks(
  study("intra-disk", "Weigh check sectors within each disk.", "xor:7+1 --bit-errors 1e-14"),
)
  .argument("[subject...]", "as for compare (default: xor:7+1 pq:6+2)")
  .action(async (names: string[], { json, ...given }: Common) => {
    const subjects = (names.length > 0 ? names : ["xor:7+1", "pq:6+2"]).map(parseSubject);
    const rows = subjects.flatMap((subject) => studyIntraDisk(subject, given));
    await printResult({ json }, rows, () => [
      `Mean years to a loss, unscrubbed. Of ${SEGMENT} sectors, parity takes 1 and the others ${CHECKS}`,
      "",
      ...table([
        ["Subject", "Checks", "Errors in bursts", "Independent errors"],
        ...rows.map((
          row,
        ) => [row.subject, row.scheme, years(row.mttdlHours), years(row.independentMttdlHours)]),
      ], [2, 3]),
    ]);
  });

export const placement = withTrials(
  study("placement", "Compare ways to place copies on many members.", "--members 48 --failures 5"),
  20_000,
)
  .option("--members <count>", "(default: 5000)", count)
  .option("--copies <count>", "(default: 3)", count)
  .option("--scatter <count>", "the members that share data with each (default: 10)", count)
  .option("--failures <count>", "members that fail at once (default: 1 in 100)", count)
  .addOption(mttf()).addOption(mttr())
  .action(async ({ json, ...given }: Common) => {
    const result = studyPlacement(given);
    const { copies, members, failures } = result.settings;
    await printResult({ json }, result, () => [
      `${copies} copies on ${members} members. When ${failures} fail at once:`,
      "",
      ...table([
        ["Placement", "Scatter", "Fatal sets", "Chance of a loss", "Simulated"],
        ...result.bursts.map((
          row,
        ) => [
          row.placement,
          String(row.scatter),
          figure(row.copysets),
          percent(row.lossChance),
          give(row.simulated, percent),
        ]),
      ], [1, 2, 3, 4]),
      "",
      "When they fail one by one, and are rebuilt:",
      "",
      ...table([
        ["Placement", "Mean years to a loss", "Share lost in a year"],
        ...result.steady.map((
          row,
        ) => [row.placement, years(row.mttdlHours), figure(row.lostSharePerHour * HOURS_PER_YEAR)]),
      ], [1, 2]),
    ]);
  });

export const wear = study("wear", "Stagger the wear of flash by uneven parity.", "40 15 15 15 15")
  .argument(
    "[percent...]",
    "each member's share of the parity (default: 70 10 10 10)",
    (text: string, earlier: number[] = []) => [...earlier, amount(text)],
  )
  .action(async (percents: number[], options: Common) => {
    const rows = studyWear(percents.length > 0 ? percents : [70, 10, 10, 10]);
    await printResult(options, rows, () => [
      "Writes to each member, and the life that it has used when the first wears out",
      "",
      ...table([
        ["Parity", "Writes", "New array", "Long run"],
        ...rows.map((
          row,
        ) => [
          `${row.parityPercent}%`,
          `${row.wear.toFixed(2)}x`,
          percent(row.firstAge),
          percent(row.steadyAge),
        ]),
      ], [0, 1, 2, 3]),
    ]);
  });

export const hraid = withTrials(
  study("hraid", "Split checks between nodes and their disks.", "--nodes 16 --disks 9"),
  1000,
)
  .option("--nodes <count>", "(default: 12)", count)
  .option("--disks <count>", "in each node (default: 12)", count)
  .option("--controller-rate <ratio>", "its failures for each of a disk's (default: 1)", amount)
  .addOption(mttf())
  .action(async ({ json, ...given }: Common) => {
    const result = studyHraid(given);
    const { nodes, disks } = result.settings;
    await printResult({ json }, result, () => [
      `${formatCount(nodes, "node")} of ${formatCount(disks, "disk")}, never repaired`,
      "",
      ...table([
        ["Checks across", "Checks within", "Usable", "Mean years to a loss", "Simulated"],
        ...result.rows.map((
          row,
        ) => [
          String(row.outerParities),
          String(row.innerParities),
          percent(row.usable),
          years(row.mttdlHours),
          give(row.simulatedHours, years),
        ]),
      ], [0, 1, 2, 3, 4]),
    ]);
  });

export const afraid = study(
  "afraid",
  "Price the time in which parity is stale.",
  "--unprotected 0.2 --lag 10MB",
)
  .option("--members <count>", "(default: 5)", count)
  .option("--unprotected <share>", "of the time with stale parity (default: several)", share)
  .addOption(
    setting(
      "lagBytes",
      "--lag <size>",
      "the mean data under stale parity, to find the bytes lost",
      parseSize,
    ),
  )
  .addOption(
    setting(
      "supportHours",
      "--support <time>",
      "to a loss from other hardware (default: 2000000h)",
      hours,
    ),
  )
  .addOption(mttf()).addOption(mttr()).addOption(capacity())
  .action(async ({ json, ...given }: Common & { unprotected?: number; lagBytes?: number }) => {
    const hasLag = given.lagBytes !== undefined;
    if (hasLag && given.unprotected === undefined) {
      throw new InvalidInput("--lag needs --unprotected, since the two are measured together");
    }
    const rows = (given.unprotected === undefined ? [0, 0.001, 0.01, 0.1, 1] : [given.unprotected])
      .map((unprotected) => afraidRisk({ ...given, unprotected }));
    const yearly = (bytesPerHour: number) => formatSize(bytesPerHour * HOURS_PER_YEAR);
    await printResult({ json }, rows, () => [
      `Single parity on ${rows[0].settings.members} disks, without bad sectors`,
      "",
      ...table([
        [
          "Unprotected",
          "Mean years to a loss",
          "With other hardware",
          ...hasLag ? ["Lost in a year"] : [],
        ],
        ...rows.map((
          row,
        ) => [
          percent(row.settings.unprotected),
          years(row.mttdlHours),
          years(row.totalMttdlHours),
          ...hasLag ? [yearly(row.lostBytesPerHour)] : [],
        ]),
      ], [0, 1, 2, 3]),
    ]);
  });

export const queues = withTrials(
  study(
    "queues",
    "Estimate response and rebuild times, beside simulated disks.",
    "--disk ibm-0661 --load 0.4",
  ),
  10_000,
)
  .option("--disk <model>", "a simulated hard disk (default: sata-1tb)")
  .option("--members <count>", "(default: 8)", count)
  .option("--load <share>", "how busy a healthy disk is, up to 0.45 (default: 0.3)", share)
  .option("--read-share <share>", "of the requests, where there are writes (default: 0.7)", share)
  .addOption(
    setting(
      "unitBytes",
      "--unit <size>",
      "what a rebuild reads at once (default: 1MiB)",
      parseSize,
    ),
  )
  .action(async ({ json, ...given }: Common) => {
    const result = await studyQueues(given);
    const { members, disk, load } = result.settings;
    await printResult({ json }, result, () => [
      `RAID 5 on ${members} of ${disk}, ${percent(load)} busy. When idle, a read takes ` +
      `${figure(result.serviceMs)} ms and a rebuild ${figure(result.idleRebuildHours)} h`,
      "",
      ...table([
        ["Figure", "Estimated", "Simulated", "Ratio"],
        ...result.rows.map(({ figure: name, unit, estimated, simulated }) => [
          name,
          `${figure(estimated)} ${unit}`,
          give(simulated, (value) => `${figure(value)} ${unit}`),
          (estimated / simulated.mean).toFixed(2),
        ]),
      ], [1, 2, 3]),
    ]);
  });
