import { GiB, KiB, MiB } from "../../core/units.ts";
import { afraid as design, raid5 } from "../../pipelines/designs/volume/mod.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import type { DesignChoice } from "../../pipelines/volume/plan.ts";
import { Testbed } from "../replay/testbed.ts";
import { bursty } from "../workloads/arrivals.ts";
import { oneSize } from "../workloads/mixes.ts";
import { workload } from "../workloads/workload.ts";
import type { Experiment, Figure } from "./experiment.ts";

const chunkBytes = 8 * KiB;
/** Each target in millions of hours, with its mean speed-up in Table 2. */
const TARGETS = [[2, 2.17], [16, 1.42], [64, 1.13]];
const NO_TRACES = "The gain is queueing in bursts, and ours are not those of the paper's traces.";

async function run(choice: DesignChoice, safety: Safety, isQuick: boolean) {
  // Full safety has to write all of it first.
  const bytes = isQuick ? 4 * MiB : safety === "full" ? 512 * MiB : 7 * GiB;
  const bed = await Testbed.create({
    design: choice,
    members: 5,
    bytes,
    safety,
    disk: { model: "hp-c3325" },
    isSynchronised: true,
  });
  if (safety === "full") await bed.prefill();
  const { meanMs } = await bed.replay(workload({
    bytes,
    requests: isQuick ? 100 : safety === "full" ? 2000 : 6000,
    mix: oneSize({ bytes: chunkBytes, writeShare: 0.6 }),
    arrivals: bursty(),
  }));
  return { meanMs, mttdlHours: (await bed.volume.status()).facts.parity?.mttdlHours as number };
}

export const afraid: Experiment = {
  name: "afraid",
  paper: "Savage and Wilkes, AFRAID, 1996",
  setup: "Five synchronised HP C3325 disks with 8 KiB units and no caches. In place of HP's " +
    "traces: uniform requests of 8 KiB, 60% of them writes, in bursts of 20 at 200 a second " +
    "with pauses of 2 s. 7 GiB, or 512 MiB in full safety.",
  async run({ isQuick }) {
    const deferring = (mttdlHours?: number) => design({ chunkBytes, atOnce: 1, mttdlHours });
    const plain = await run(raid5({ chunkBytes }), "paper", isQuick);
    // The paper's RAID 0 is its AFRAID, never catching up.
    const ceiling = await run(design({ chunkBytes, idleMs: "24h" }), "paper", isQuick);
    const baseline = await run(deferring(), "paper", isQuick);
    const safePlain = await run(raid5({ chunkBytes }), "full", isQuick);
    const safe = await run(deferring(), "full", isQuick);
    const figures: Figure[] = [{
      metric: "Speed-up over RAID 5, by mean response time",
      source: "Table 2, geometric mean",
      paper: 4.1,
      ours: plain.meanMs / baseline.meanMs,
      inFullSafety: safePlain.meanMs / safe.meanMs,
      neutral: 1,
      reason: NO_TRACES,
    }, {
      metric: "Mean response time, against RAID 0",
      source: "Table 2, five traces",
      paper: [1.01, 1.09],
      ours: baseline.meanMs / ceiling.meanMs,
    }];
    let leastShare = Infinity;
    for (const [millions, paper] of TARGETS) {
      const { meanMs, mttdlHours } = await run(deferring(millions * 1e6), "paper", isQuick);
      leastShare = Math.min(leastShare, mttdlHours / (millions * 1e6));
      figures.push({
        metric: `Speed-up over RAID 5, with a target of ${millions} million hours`,
        source: "Table 2, geometric mean",
        paper,
        ours: plain.meanMs / meanMs,
        neutral: 1,
        reason: NO_TRACES,
      });
    }
    return [...figures, {
      metric: "The least share of its target that the MTTDL reached",
      source: "Section 4.3",
      paper: [0.95, 1],
      ours: leastShare,
    }];
  },
};
