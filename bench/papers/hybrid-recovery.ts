import { parseCode } from "../../coding/codes/catalog.ts";
import { createPlanner } from "../../coding/planners/create-planner.ts";
import type { PlannerName } from "../../coding/planners/options.ts";
import { measurePlan, type PlanCost, rotatedWindow } from "../../coding/planners/window.ts";
import { MiB } from "../../core/units.ts";
import { mean, rebuildOf } from "./code-runs.ts";
import type { Experiment } from "./experiment.ts";

/** What a planner reads to restore one disk over rotated stripes. */
export function planCost(name: string, planner: PlannerName, disk = 0, stripes = 1): PlanCost {
  const code = parseCode(name);
  const window = rotatedWindow(code, [disk], stripes);
  return measurePlan(code, window, createPlanner(planner)(code, window));
}

export const hybridRecoveryExperiment: Experiment = {
  name: "hybrid-recovery",
  paper: "Xiang, Xu, Lui, Chang, Pan and Li, A Hybrid Approach of Failed Disk Recovery, 2011",
  setup:
    "One disk of rotated RDP, p = 7, is rebuilt by the `hybrid` and `conventional` planners, " +
    "in cells of 1 MiB on simulated 15,000 rpm disks. The paper uses DiskSim, with a shared bus.",
  async run({ isQuick }) {
    const stripes = isQuick ? 8 : 160;
    const rig = { cellBytes: MiB, stripes, layout: "leftSymmetric", model: "st373454lc" } as const;
    const hybrid = await rebuildOf("rdp:7", "hybrid", rig);
    const conventional = await rebuildOf("rdp:7", "conventional", rig);
    return [{
      metric: "Share of reads saved for a data disk",
      source: "Abstract",
      paper: 0.25,
      ours: 1 - planCost("rdp:7", "hybrid").reads / planCost("rdp:7", "conventional").reads,
    }, {
      metric: "Share of the survivors' busy time saved",
      source: "Fig. 13",
      paper: [0.1813, 0.2017],
      ours: 1 - mean(hybrid.busyMs) / mean(conventional.busyMs),
      neutral: 0,
    }, {
      metric: "Share of the rebuild time saved",
      source: "Fig. 12",
      paper: [0.0572, 0.126],
      ours: 1 - hybrid.rebuildMs / conventional.rebuildMs,
      neutral: 0,
      reason:
        "Our reads overlap the writes to the new disk, which set the pace. The paper's take turns.",
    }];
  },
};
