import { KiB, MiB } from "../../core/units.ts";
import {
  mscCt as design,
  raid5,
  rowCache,
  stripeCache,
} from "../../pipelines/designs/volume/mod.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import type { DesignChoice } from "../../pipelines/volume/plan.ts";
import { Testbed } from "../replay/testbed.ts";
import { oneSize } from "../workloads/mixes.ts";
import { workload } from "../workloads/workload.ts";
import type { Experiment } from "./experiment.ts";

const chunkBytes = 128 * KiB;
const NO_MERGING = "Our row cache has 16 rows under way, and no elevator that merges them.";

interface Load {
  /** The paper's workspace. */
  readonly gigabytes: number;
  readonly isSorted?: boolean;
  readonly safety?: Safety;
}

export const mscCt: Experiment = {
  name: "msc-ct",
  paper: "Baek and Park, Matrix Stripe Cache-Based Contiguity Transform, 2007",
  setup: "Five ST373454LC disks with 128 KiB strips, and strides as calibrated. Random writes " +
    "of 4 KiB, timed until all are at home. Their number, the workspace and the cache are a " +
    "sixteenth of the paper's. Tiobench writes through the page cache, so they come in the " +
    "order of their addresses, 32 at a time.",
  async run({ isQuick }) {
    const scale = isQuick ? 1024 : 16;
    const options = { chunkBytes, cacheBytes: 512 * MiB / scale };

    async function timeOf(choice: DesignChoice, load: Load): Promise<number> {
      const { gigabytes, isSorted = true, safety } = load;
      const bytes = gigabytes * 1024 * MiB / scale;
      const disk = { model: "st373454lc", scheduling: "clook" } as const;
      const bed = await Testbed.create({ design: choice, members: 5, bytes, safety, disk });
      if (safety === "full") await bed.prefill();
      const mix = oneSize({ writeShare: 1 });
      let writes = [...workload({ bytes, requests: Math.round(160_000 / scale), mix })].flat();
      if (isSorted) {
        writes = writes.sort((a, b) => a.offset - b.offset)
          .filter(({ offset }, at) => offset !== writes[at - 1]?.offset);
      }
      const { elapsedMs } = await bed.replay([writes], { processes: 32, fua: false });
      return elapsedMs + await bed.settle();
    }
    const timesOf = async (load: Load, ...choices: DesignChoice[]): Promise<number[]> => {
      const times: number[] = [];
      for (const choice of choices) times.push(await timeOf(choice, load));
      return times;
    };

    const [ct, sc, rows] = [design(options), stripeCache(options), rowCache(options)];
    const plain = raid5({ chunkBytes });
    const near = await timesOf({ gigabytes: 1 }, ct, sc, rows, plain);
    const safe = await timesOf({ gigabytes: 1, safety: "full" }, ct, sc, rows, plain);
    const far = await timesOf({ gigabytes: 8 }, ct, sc, rows);
    const unsorted = await timesOf({ gigabytes: 1, isSorted: false }, ct, sc);
    const common = { source: "Fig. 11", neutral: 1 };
    return [{
      ...common,
      metric: "Throughput over 1 GB, against the stripe cache",
      paper: 2.7,
      ours: near[1] / near[0],
      inFullSafety: safe[1] / safe[0],
    }, {
      ...common,
      metric: "The same, against the row cache",
      paper: 3.2,
      ours: near[2] / near[0],
      inFullSafety: safe[2] / safe[0],
      reason: NO_MERGING,
    }, {
      ...common,
      metric: "The same, against plain RAID 5 (the paper's is MD, with its row cache)",
      paper: 3.2,
      ours: near[3] / near[0],
      inFullSafety: safe[3] / safe[0],
      reason: "Our raid5 has no cache at all.",
    }, {
      ...common,
      metric: "Against the stripe cache, with writes in random order",
      paper: 2.7,
      ours: unsorted[1] / unsorted[0],
      reason: "A stripe then leaves the cache with a few blocks, too far apart to be joined.",
    }, {
      ...common,
      metric: "Throughput over 8 GB, against the stripe cache",
      paper: 2.08,
      ours: far[1] / far[0],
      reason: "Our writes are sorted as a whole. The paper's 1 GB of memory could sort only part.",
    }, {
      ...common,
      metric: "The stripe cache over 8 GB, against the row cache",
      paper: 1.1,
      ours: far[2] / far[1],
      reason: NO_MERGING,
    }];
  },
};
