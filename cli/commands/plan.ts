import process from "node:process";
import { InvalidArgumentError, Option } from "commander";
import { parseCode } from "../../coding/codes/catalog.ts";
import {
  createPlanner,
  measurePlan,
  type PlanCost,
  PLANNER_NAMES,
  type PlannerName,
  type PlannerOptions,
  rotatedWindow,
} from "../../coding/planners/mod.ts";
import { InvalidInput } from "../../core/errors.ts";
import { formatCount } from "../../core/units.ts";
import { count } from "../arguments.ts";
import { command, type Common, EXIT } from "../command.ts";
import { drawPlan } from "../draw-plan.ts";
import { printResult, say } from "../output.ts";

interface Options extends Common, PlannerOptions {
  readonly lost: readonly number[];
  readonly planner?: PlannerName;
  readonly stripes: number;
}

export default command(
  "plan",
  "Draw the cells that a rebuild would read, and the load on each disk. It touches no storage.",
  [
    "stripeline plan rdp:7 --lost 0",
    "stripeline plan lrc:12+2+2 --lost 0,7",
    "stripeline plan star:7 --lost 1 --planner balanced-u --weights 1,1,3    disk 2 is slow",
    "stripeline plan rdp:11 --lost 0 --planner sior --stripes 100 --json",
  ],
)
  .argument("<code>", "a code, such as rs:10+4 or rdp:7")
  .requiredOption("--lost <disks>", "the lost disks, counted from 0, such as 0,1", numbers)
  .addOption(
    new Option("--planner <planner>", "how to choose (default: what suits the code)")
      .choices(PLANNER_NAMES),
  )
  .option("--stripes <n>", "plan this many stripes, each rotated one disk further", count, 1)
  .option("--weights <costs>", "what a read costs on each disk, such as 1,1,3", numbers)
  .option("--gap-cells <n>", "read through gaps of up to this many cells", number)
  .option("--extra-reads <share>", "for sior, the further reads allowed (default: 0.05)", number)
  .option("--work-limit <steps>", "let a search take this many steps", number)
  .option("--seed <n>", "break ties at random", number)
  .action(async (name: string, { json, lost, planner, stripes, ...options }: Options) => {
    const code = parseCode(name);
    if (options.weights && options.weights.length > code.columns) {
      const { length } = options.weights;
      throw new InvalidInput(`${code.name} has ${code.columns} disks, got ${length} weights`);
    }
    const window = rotatedWindow(code, lost, stripes);
    const plan = createPlanner(planner, options)(code, window);
    const cost = measurePlan(code, window, plan);
    const conventional = measurePlan(code, window, createPlanner("conventional")(code, window));
    const unrecoverable = plan.stripes.reduce((sum, it) => sum + it.unrecoverable.length, 0);
    const disks = [...new Set(lost)].sort((a, b) => a - b);
    const result = {
      code: code.name,
      lost: disks,
      planner: planner ?? "default",
      stripes,
      ...cost,
      optimal: plan.optimal,
      unrecoverable,
      conventional,
      cells: plan.stripes.map(({ reads, unrecoverable }) => ({ reads, unrecoverable })),
    };
    const proof = plan.optimal ? "proven optimal" : "not proven optimal";
    const scope = plan.optimal && stripes > 1 && planner !== "sior" ? " for each stripe alone" : "";
    await printResult({ json }, result, () => [
      `${code.name} without ${disks.length > 1 ? "disks" : "disk"} ${disks.join(", ")}: ` +
      `${formatCount(stripes, "stripe")}, ${result.planner} planner`,
      "",
      ...drawPlan(code, window, { plan, cost }),
      "",
      `This plan:     ${summary(cost)}; ${unrecoverable > 0 ? "incomplete" : proof + scope}`,
      ...planner === "conventional" ? [] : [`Conventional:  ${summary(conventional)}`],
    ]);
    if (unrecoverable === 0) return;
    say(
      `error: ${formatCount(unrecoverable, "cell")} could not be rebuilt. ` +
        `${code.name} is sure to survive the loss of ${formatCount(code.tolerance, "disk")}`,
    );
    process.exitCode = EXIT.lost;
  });

function summary({ reads, maxReads, seeks }: PlanCost): string {
  const busiest = `${maxReads.toLocaleString("en")} on the busiest disk`;
  return `${formatCount(reads, "read")}, ${busiest}, ${formatCount(seeks, "seek")}`;
}

function number(text: string): number {
  if (/^\s*(\d+(\.\d+)?|\.\d+)\s*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a number of at least 0");
}

/** Reads a list with commas, which may also be given in several parts. */
function numbers(text: string, earlier: readonly number[] = []): number[] {
  return [...earlier, ...text.split(",").map(number)];
}
