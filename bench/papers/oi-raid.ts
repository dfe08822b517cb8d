import { MiB } from "../../core/units.ts";
import { oiRaid, raid50, s2Raid } from "../../pipelines/designs/volume/hierarchical/mod.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import type { DesignChoice } from "../../pipelines/volume/plan.ts";
import { Testbed } from "../replay/testbed.ts";
import type { Experiment } from "./experiment.ts";

interface Subject {
  readonly design: DesignChoice;
  /** The share of a member's cells that hold data. */
  readonly usable: number;
  readonly intoSpares: boolean;
}

const MEMBERS = 45;
const LOST = 9;

export const oiRaidExperiment: Experiment = {
  name: "oi-raid",
  paper: "Li, Wang, Tian, Wu, Zhang and Xu, A Hierarchical RAID Architecture, 2017",
  setup: "One of 45 simulated 1 TB disks is rebuilt with no users. It holds 420 MiB in cells of " +
    "2 MiB, where the paper has 100 GB and 4 MB. RAID 50 writes to one new disk, and the others " +
    "to spare space. No network is modelled.",
  async run({ isQuick }) {
    const chunkBytes = isQuick ? MiB / 16 : 2 * MiB;
    /** Whole periods of every layout. */
    const cells = isQuick ? 21 : 210;
    async function rebuild({ design, usable, intoSpares }: Subject, safety: Safety = "paper") {
      const bytes = Math.round(MEMBERS * cells * usable) * chunkBytes;
      const disk = { model: "sata-1tb" } as const;
      const bed = await Testbed.create({ design, members: MEMBERS, bytes, safety, disk });
      if (safety === "full") await bed.prefill();
      await bed.fail(LOST);
      const { rebuildMs } = await bed.rebuild([], { intoSpares });
      return { dataMs: rebuildMs, allMs: rebuildMs + await bed.settle() };
    }
    const subjects = {
      oi: {
        design: oiRaid({ groupSize: 3, width: 3, chunkBytes }),
        usable: 4 / 9,
        intoSpares: true,
      },
      s2: { design: s2Raid({ groups: 3, chunkBytes }), usable: 2 / 3, intoSpares: true },
      raid50: { design: raid50({ groups: 15, chunkBytes }), usable: 2 / 3, intoSpares: false },
    };
    const [oi, s2, plain] = [
      await rebuild(subjects.oi),
      await rebuild(subjects.s2),
      await rebuild(subjects.raid50),
    ];
    const safe = isQuick
      ? undefined
      : { oi: await rebuild(subjects.oi, "full"), plain: await rebuild(subjects.raid50, "full") };
    return [{
      metric: "Rebuild speed until all data is protected, against RAID 50",
      source: "Fig. 15c",
      paper: 10,
      ours: plain.allMs / oi.dataMs,
      inFullSafety: safe && safe.plain.allMs / safe.oi.dataMs,
      neutral: 1,
      reason:
        "Writes to spare space share disks with the reads. The paper does not say where it writes.",
    }, {
      metric: "The same with the inner checks, which the paper leaves out",
      source: "Fig. 15c",
      paper: 10,
      ours: plain.allMs / oi.allMs,
      inFullSafety: safe && safe.plain.allMs / safe.oi.allMs,
      neutral: 1,
      reason: "Inner checks are read from the lost disk's two peers, which allows 3 at most.",
    }, {
      metric: "Rebuild speed of S²-RAID, against RAID 50",
      source: "Fig. 15c, close to OI-RAID",
      paper: 10,
      ours: plain.allMs / s2.allMs,
      neutral: 1,
      reason: "Two thirds of the disks read, and most of the spare space lies on those.",
    }];
  },
};
