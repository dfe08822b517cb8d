import { GiB, KiB, MiB } from "../../core/units.ts";
import { raid5, straid as design } from "../../pipelines/designs/volume/mod.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import type { DesignChoice } from "../../pipelines/volume/plan.ts";
import type { Measurement } from "../replay/measurement.ts";
import { Testbed } from "../replay/testbed.ts";
import { sequential, uniform } from "../workloads/addresses.ts";
import { oneSize } from "../workloads/mixes.ts";
import { workload } from "../workloads/workload.ts";
import type { Experiment, Figure } from "./experiment.ts";

const CHUNK = 64 * KiB;
const NO_LOCKS = "Much of the paper's gain is MD's lock contention, which one event loop lacks.";
const SHORT_WINDOW = "Writers come back 25 µs apart, one chunk's transfer, and so miss a window " +
  "of 7 µs. One four times as long fills nearly every stripe.";

interface Load {
  readonly writeBytes?: number;
  readonly isSequential?: boolean;
  readonly processes?: number;
  readonly safety?: Safety;
}

export const straid: Experiment = {
  name: "straid",
  paper: "Wang and others, Explorations and Exploitation for Parity-based RAIDs with " +
    "Ultra-fast SSDs, 2023",
  setup: "Six simulated NVMe SSDs as 5+1 with 64 KiB chunks, and 64 writers in a closed loop. " +
    "Our raid5 stands in for Linux MD. The log does not fill, except where it says so.",
  async run({ isQuick }) {
    async function run(choice: DesignChoice, load: Load = {}): Promise<Measurement> {
      const { writeBytes = CHUNK, isSequential, processes = 64, safety } = load;
      const bytes = isQuick ? 10 * MiB : 640 * MiB;
      const disk = { model: "nvme-ssd" } as const;
      const bed = await Testbed.create({ design: choice, members: 6, bytes, safety, disk });
      if (safety === "full") await bed.prefill();
      const requests = workload({
        bytes,
        requests: isQuick ? 70 : 4000,
        mix: oneSize({ bytes: writeBytes, writeShare: 1 }),
        addresses: isSequential ? sequential() : uniform(),
      });
      return bed.replay(requests, { processes });
    }
    const gain = async (ours: DesignChoice, base: DesignChoice, load?: Load): Promise<number> =>
      (await run(ours, load)).bytesPerSecond / (await run(base, load)).bytesPerSecond;
    const [logging, direct] = [design({ logBytes: GiB }), design({ log: false })];
    const small = { writeBytes: 4 * KiB };

    const figures: Figure[] = [];
    for (const [paper, writeBytes] of [[3.6, 4 * KiB], [4.5, CHUNK]]) {
      figures.push({
        metric: `Random writes of ${writeBytes / KiB} KiB: throughput, against RAID 5`,
        source: "Fig. 10",
        paper,
        ours: await gain(logging, raid5(), { writeBytes }),
        inFullSafety: await gain(logging, raid5(), { writeBytes, safety: "full" }),
        neutral: 1,
        reason: NO_LOCKS,
      });
    }
    for (const [processes, paper] of [[1, 20], [64, 89.2]]) {
      const { writeRequests, byPurpose } = await run(direct, { isSequential: true, processes });
      figures.push({
        metric: `Sequential chunks, ${processes} at a time: the share of a stripe in a batch (%)`,
        source: "Table 4",
        paper,
        ours: 100 * writeRequests / byPurpose.parity.writes / 5,
        ...processes > 1 && { neutral: 20, reason: SHORT_WINDOW },
      });
    }
    return [...figures, {
      metric: "Random small writes: throughput, against no log",
      source: "Fig. 21, at best",
      paper: 2.9,
      ours: await gain(logging, direct, small),
      neutral: 1,
      reason: "One small request takes the place of four, and no CPU time is simulated.",
    }, {
      metric: "Sequential chunks: throughput, against no joining",
      source: "Fig. 21",
      paper: 2.7,
      ours: await gain(direct, design({ log: false, join: false }), { isSequential: true }),
      neutral: 1,
      reason: SHORT_WINDOW,
    }, {
      metric: "Random chunks with a log that stays full: throughput, against no log",
      source: "Fig. 24, from 30 GB on",
      paper: 1,
      ours: await gain(design({ logBytes: isQuick ? MiB : 16 * MiB }), direct),
      neutral: 0,
    }];
  },
};
