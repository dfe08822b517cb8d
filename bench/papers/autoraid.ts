import { GiB, KiB, MiB } from "../../core/units.ts";
import { autoraid, raid0, raid1, raid5 } from "../../pipelines/designs/volume/mod.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import type { DesignChoice } from "../../pipelines/volume/plan.ts";
import { Testbed } from "../replay/testbed.ts";
import { type Addresses, hotSpot, scattered, uniform } from "../workloads/addresses.ts";
import { bursty } from "../workloads/arrivals.ts";
import { oneSize } from "../workloads/mixes.ts";
import { workload } from "../workloads/workload.ts";
import type { Experiment, Figure } from "./experiment.ts";

const MEMBERS = 12;
const UNIT = 64 * KiB;
const mix = oneSize({ bytes: 8 * KiB, writeShare: 1 });
const skewed = scattered(hotSpot());

async function filled(design: DesignChoice, members: number, bytes: number, safety?: Safety) {
  const bed = await Testbed.create({ design, members, bytes, safety, disk: { model: "st32550" } });
  if (bed.plan.design.name === "autoraid" || safety === "full") await bed.prefill();
  return bed;
}

function writes({ volume: { bytes } }: Testbed, addresses: Addresses, requests: number, seed = 0) {
  return workload({ bytes, requests, addresses, mix, blockBytes: UNIT, seed, arrivals: bursty() });
}

async function factOf({ volume }: Testbed, name: string): Promise<number> {
  return (await volume.status()).facts.classes[name] as number;
}

/** Writes a second, with 32 under way as in the paper's controller. */
async function rateOf(bed: Testbed, addresses: Addresses, requests: number): Promise<number> {
  return (await bed.replay(writes(bed, addresses, requests), { processes: 32 })).requestsPerSecond;
}

/** Figure 7: all that is written fits the mirrors. */
async function saturated(isQuick: boolean): Promise<Figure[]> {
  const [bytes, requests] = isQuick ? [4 * MiB, 50] : [2 * GiB, 3000];
  const rate = async (design: DesignChoice, members = MEMBERS) =>
    rateOf(await filled(design, members, bytes), uniform(), requests);
  const ours = await rate(autoraid({ hotShare: 1, bypassBytes: 0 }));
  const source = "Fig. 7";
  return [
    {
      metric: "Random 8 KiB writes a second, against RAID 5",
      source,
      paper: 2,
      ours: ours / await rate(raid5()),
      neutral: 1,
    },
    {
      metric: "Random 8 KiB writes a second, against 11 plain disks",
      source,
      paper: 0.5,
      ours: ours / await rate(raid0(), 11),
      neutral: 1,
    },
  ];
}

/** A full volume with a third of it mirrored, and no idle time. */
async function skew(isQuick: boolean): Promise<Figure[]> {
  const [bytes, requests] = isQuick ? [4 * MiB, 50] : [512 * MiB, 3000];
  const ratios = async (safety: Safety): Promise<number[]> => {
    const bed = await filled(autoraid({ hotShare: 1 / 3 }), MEMBERS, bytes, safety);
    await bed.warm(writes(bed, uniform(), requests, 1));
    await bed.settle();
    await bed.warm(writes(bed, uniform(), requests / 2, 2));
    await bed.warm(writes(bed, skewed, 2 * requests, 3));
    const ours = await rateOf(bed, skewed, requests);
    const against = async (design: DesignChoice) =>
      ours / await rateOf(await filled(design, MEMBERS, bytes, safety), skewed, requests);
    return [await against(raid5()), await against(raid1({ code: "mirror:2" }))];
  };
  const [paper, full] = [await ratios("paper"), await ratios("full")];
  return ([["RAID 5", [1, 2]], ["mirroring", [0.5, 1]]] as const).map(([other, range], at) => ({
    metric: `Skewed small writes a second, against ${other}`,
    source: "Section 3.2: between the two",
    paper: range,
    ours: paper[at],
    inFullSafety: full[at],
    neutral: 1,
    reason: "In full safety each unit that moves is journalled, and writes wait for that commit.",
  }));
}

/** Section 3.2.1: 8.1 GB on disks of 2 GB, at a sixteenth of that. */
async function mirroredShare(members: number, paper: number, isQuick: boolean): Promise<Figure> {
  const disk = (isQuick ? 12 : 125) * MiB;
  const design = autoraid({
    capacities: new Array(members).fill(disk),
    bypassBytes: 0,
    thrashingShare: 1,
    freeShare: 0,
  });
  const bed = await filled(design, members, 4.05 * disk - 4.05 * disk % UNIT);
  return {
    metric: `Share of the data that is mirrored on ${members} disks`,
    source: "Section 3.2.1",
    paper,
    ours: await factOf(bed, "mirroredBytes") / bed.volume.bytes,
    neutral: 0,
  };
}

async function plugging(isQuick: boolean): Promise<Figure> {
  const cleaned = async (demotion: "plug" | "append"): Promise<number> => {
    const bed = await filled(autoraid({ demotion }), 6, (isQuick ? 4 : 256) * MiB);
    // The first half cleans to let the mirrors grow, which both ways must do.
    await bed.replay(writes(bed, skewed, isQuick ? 25 : 2500, 1));
    const before = await factOf(bed, "cleaned");
    await bed.replay(writes(bed, skewed, isQuick ? 25 : 2500, 2));
    return await factOf(bed, "cleaned") - before;
  };
  const appending = await cleaned("append");
  return {
    metric: "Share of the cleaner's moves saved by plugging holes in idle time",
    source: "Section 4.6",
    paper: [0.93, 0.96],
    ours: appending && 1 - await cleaned("plug") / appending,
    neutral: 0,
  };
}

export const autoraidExperiment: Experiment = {
  name: "autoraid",
  paper: "Wilkes, Golding, Staelin and Sullivan, The HP AutoRAID hierarchical storage system, 1996",
  setup: "Twelve ST32550 disks with no caches, and 32 writes of 8 KiB under way: uniform over " +
    "2 GiB, or 90-10 over the units of a full 512 MiB with a third mirrored. In place of HP's " +
    "traces, the cleaner sees 90-10 writes in bursts, on six disks.",
  run: async ({ isQuick }) => [
    ...await saturated(isQuick),
    ...await skew(isQuick),
    await mirroredShare(6, 1 / 3, isQuick),
    await mirroredShare(7, 2 / 3, isQuick),
    await plugging(isQuick),
  ],
};
