import { columnsOf } from "../../coding/code.ts";
import { parseCode } from "../../coding/codes/catalog.ts";
import type { PlannerName } from "../../coding/planners/options.ts";
import { MiB } from "../../core/units.ts";
import { inTurn, mean, rebuildOf } from "./code-runs.ts";
import type { Experiment, Figure } from "./experiment.ts";
import { planCost } from "./hybrid-recovery.ts";

const TIMED = ["rdp:7", "evenodd:7", "blaum-roth:7", "liberation:7", "star:7"];
const COUNTED = [...TIMED, "rdp:11", "evenodd:11", "liberation:11"];

function dataDisks(name: string): number[] {
  const code = parseCode(name);
  return columnsOf(code, code.dataCells);
}

/** For each code, what its busiest survivor does: the mean over the loss of each data disk. */
async function busiest(planner: PlannerName, isQuick: boolean) {
  const [counted, timed] = [COUNTED, TIMED].map((codes) => isQuick ? codes.slice(0, 1) : codes);
  const msOf = async (name: string, lost: number): Promise<number> =>
    Math.max(...(await rebuildOf(name, planner, { cellBytes: MiB, stripes: 4, lost })).busyMs);
  return {
    reads: counted.map((name) =>
      mean(dataDisks(name).map((it) => planCost(name, planner, it).maxReads))
    ),
    ms: await inTurn(
      timed,
      async (name) => mean(await inTurn(dataDisks(name), (it) => msOf(name, it))),
    ),
  };
}

export const balancedRecoveryExperiment: Experiment = {
  name: "balanced-recovery",
  paper: "Luo and Shu, Load-Balanced Recovery Schemes for Single-disk Failure, 2013",
  setup: "The paper's five codes on 8 to 13 disks, against the `khan` planner. Time is that of " +
    "the busiest simulated survivor, as the paper leaves out the writes. " +
    "Cells have 1 MiB, not 16 MB.",
  async run({ isQuick }) {
    const khan = await busiest("khan", isQuick);
    const planners = [["balanced-c", 0.096, 0.155], ["balanced-u", 0.164, 0.199]] as const;
    const figures = await inTurn(planners, async ([planner, counted, timed]): Promise<Figure[]> => {
      const { reads, ms } = await busiest(planner, isQuick);
      return [{
        metric: `Share of the busiest disk's reads that ${planner} saves, on average`,
        source: "Fig. 3",
        paper: counted,
        ours: mean(reads.map((own, at) => 1 - own / khan.reads[at])),
        neutral: 0,
        reason: "The gain depends on which of its equally short plans Khan's search returns.",
      }, {
        metric: `Share of the reading time that ${planner} saves, at best`,
        source: "Fig. 4",
        paper: timed,
        ours: Math.max(...ms.map((own, at) => 1 - own / khan.ms[at])),
        neutral: 0,
        reason: "Only p = 7 is timed, and a skipped cell of 1 MiB saves less than one of 16 MB.",
      }];
    });
    return figures.flat();
  },
};
