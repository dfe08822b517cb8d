import { KiB, MiB } from "../../core/units.ts";
import { inTurn, rebuildOf } from "./code-runs.ts";
import type { Experiment, Figure } from "./experiment.ts";
import { planCost } from "./hybrid-recovery.ts";

export const siorExperiment: Experiment = {
  name: "sior",
  paper: "Shen, Shu, Lee and Fu, Seek-Efficient I/O Optimization in Single Failure Recovery, 2017",
  setup: "One disk of 100 rotated stripes at p = 11, with cells of 16 KiB and 5% more reads, " +
    "against the `zpacr` planner, on simulated 10,000 rpm disks.",
  async run({ isQuick }) {
    const [p, stripes] = isQuick ? [5, 6] : [11, 100];
    const rig = {
      cellBytes: 16 * KiB,
      stripes,
      layout: "leftSymmetric",
      windowBytes: 128 * MiB,
    } as const;
    const seeks = ([["rdp", 0.651], ["x-code", 0.442], ["star", 0.647]] as const).map(
      ([family, paper]): Figure => {
        const [own, other] = (["sior", "zpacr"] as const)
          .map((planner) => planCost(`${family}:${p}`, planner, 0, stripes).seeks);
        return {
          metric: `Share of seeks saved, ${family}`,
          source: "Fig. 7",
          paper,
          ours: 1 - own / other,
          neutral: 0,
          reason: "Our Zpacr takes the first of equal plans, which already has long runs.",
        };
      },
    );
    const times = await inTurn(
      [["rdp", 0.468], ["star", 0.49]] as const,
      async ([family, paper]) => {
        const own = await rebuildOf(`${family}:${p}`, "sior", rig);
        const other = await rebuildOf(`${family}:${p}`, "zpacr", rig);
        return {
          metric: `Share of the rebuild time saved, ${family}`,
          source: "Fig. 8",
          paper,
          ours: 1 - own.rebuildMs / other.rebuildMs,
          neutral: 0,
          reason: "Simulated disks do not read ahead, so a short gap may cost a whole turn.",
        };
      },
    );
    return [...seeks, ...times];
  },
};
