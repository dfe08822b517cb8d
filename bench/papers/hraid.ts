import { KiB, MiB } from "../../core/units.ts";
import { hraid } from "../../pipelines/designs/volume/hierarchical/hraid.ts";
import { raid0 } from "../../pipelines/designs/volume/raid.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import { hraidLifetimes } from "../reliability/studies/hraid.ts";
import { Testbed } from "../replay/testbed.ts";
import { oneSize } from "../workloads/mixes.ts";
import { workload } from "../workloads/workload.ts";
import type { Experiment, Figure } from "./experiment.ts";

const MEMBERS = 25;
const chunkBytes = 64 * KiB;
/** Each with the cells of a row that hold data, so that both use as much of every disk. */
const RAID0 = { design: raid0({ chunkBytes }), dataCells: MEMBERS };
const HRAID = { design: hraid({ outerParities: 1, innerParities: 2, chunkBytes }), dataCells: 12 };

export const hraidExperiment: Experiment = {
  name: "hraid",
  paper: "Thomasian and Tang, Hierarchical RAID, 2011",
  setup: "The paper has formulas and no prototype. Ours: uniform 4 KiB requests from 400 " +
    "processes on 5 x 5 simulated disks, and the exact mean life of 12 x 12 without repair.",
  async run({ isQuick }) {
    async function throughput(
      { design, dataCells }: typeof RAID0,
      writeShare: number,
      safety: Safety = "paper",
    ): Promise<number> {
      const bytes = dataCells * (isQuick ? 1 : 64) * MiB;
      const disk = { model: "ibm-0661" } as const;
      const bed = await Testbed.create({ design, members: MEMBERS, bytes, safety, disk });
      if (safety === "full") await bed.prefill();
      const requests = workload({
        bytes,
        requests: isQuick ? 300 : 16_000,
        mix: oneSize({ writeShare }),
      });
      return (await bed.replay(requests, { processes: 400 })).requestsPerSecond;
    }

    const figures: Figure[] = [];
    for (const [writeShare, paper] of [[0.2, 0.3125], [0.5, 0.154]]) {
      const plain = await throughput(RAID0, writeShare);
      figures.push({
        metric: `Throughput of HRAID 1/2 with ${100 * writeShare}% writes, against RAID 0`,
        source: "§3",
        paper,
        ours: await throughput(HRAID, writeShare) / plain,
        inFullSafety: isQuick ? undefined : await throughput(HRAID, writeShare, "full") /
          await throughput(RAID0, writeShare, "full"),
        neutral: 1,
      });
    }
    const shape = { nodes: 12, disks: 12, outerParities: 3, innerParities: 3 };
    return figures.concat([288, 198, 147.2].map((paper, rate) => ({
      metric: `MTTDL of HRAID 3/3 in 1000 h, controllers failing at ${rate} times the disks' rate`,
      source: "§6",
      paper,
      ours: 1000 * hraidLifetimes(shape, rate),
      reason: rate === 0
        ? "Ours is exact. The paper's is simulated to within 5%, and may be misprinted."
        : undefined,
    })));
  },
};
