import { KiB, MiB } from "../../core/units.ts";
import { lsa } from "../../pipelines/designs/volume/mod.ts";
import { Testbed } from "../replay/testbed.ts";
import { oneSize } from "../workloads/mixes.ts";
import { workload } from "../workloads/workload.ts";
import type { Experiment, Figure } from "./experiment.ts";

const BLOCK = 4 * KiB;

/** The occupancy u of a victim when the mean is a: the root of a = (1 - u) / ln(1 / u). */
export function victimOccupancy(mean: number): number {
  let [low, high] = [0, 1];
  while (high - low > 1e-9) {
    const u = (low + high) / 2;
    if ((1 - u) / -Math.log(u) < mean) low = u;
    else high = u;
  }
  return low;
}

/** The data written to the log for each byte that left the buffer, counted at the devices. */
async function amplification(occupancy: number, isQuick: boolean): Promise<number> {
  const bytes = isQuick ? 2 * MiB : 64 * MiB;
  const bed = await Testbed.create({
    design: lsa({
      victims: "greedy",
      spareShare: 1 - occupancy,
      chunkBytes: isQuick ? BLOCK : 4 * BLOCK,
      bufferStripes: 2,
    }),
    members: 5,
    bytes,
    disk: { model: "hp-c3325" },
  });
  const overwrite = (times: number, seed: number) =>
    workload({ bytes, requests: times * bytes / BLOCK, mix: oneSize({ writeShare: 1 }), seed });
  await bed.prefill();
  await bed.warm(overwrite(isQuick ? 1 : 2, 1));
  const { byPurpose } = await bed.replay(overwrite(1, 2), { processes: 1 });
  return byPurpose.data.writtenBytes / bytes;
}

export const lsaExperiment: Experiment = {
  name: "lsa",
  paper: "Thomasian, RAID Organizations for Improved Reliability and Performance, 2023",
  setup: "A full volume of 64 MiB on five disks, in segments of 256 blocks with greedy cleaning. " +
    "Uniform writes of 4 KiB overwrite it twice, and are then measured once more. Parity is not " +
    "counted. The paper's figure is 1 / (1 - u), where a = (1 - u) / ln(1 / u) at occupancy a.",
  async run({ isQuick }) {
    const figures: Figure[] = [];
    for (const occupancy of isQuick ? [0.6] : [0.6, 0.7, 0.8]) {
      figures.push({
        metric: `Write amplification at ${100 * occupancy}% occupancy`,
        source: "Section 2.2",
        paper: 1 / (1 - victimOccupancy(occupancy)),
        ours: await amplification(occupancy, isQuick),
        neutral: 1,
      });
    }
    return figures;
  },
};
