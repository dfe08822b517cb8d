import { diskModels } from "../../adapters/simulation/disk-presets.ts";
import { defineDesign } from "../../core/graph/design.ts";
import { flow } from "../../core/graph/flow.ts";
import { KiB } from "../../core/units.ts";
import { aggregateStripe } from "../../operators/volume/aggregate-stripe.ts";
import { stripeArray } from "../../operators/volume/state/stripe-array.ts";
import { parityGroups } from "../../operators/volume/tiered/layouts.ts";
import { hotMirroring, raid1 } from "../../pipelines/designs/volume/mod.ts";
import {
  disks,
  locked,
  restore,
  site,
  update,
  upkeep,
} from "../../pipelines/designs/volume/parts.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import type { DesignChoice } from "../../pipelines/volume/plan.ts";
import { Testbed } from "../replay/testbed.ts";
import { type Addresses, hotSpot, scattered } from "../workloads/addresses.ts";
import { poisson } from "../workloads/arrivals.ts";
import { oneSize } from "../workloads/mixes.ts";
import { workload } from "../workloads/workload.ts";
import type { Experiment, Figure } from "./experiment.ts";

const MEMBERS = 24;
const BLOCK = 4 * KiB;
const chunkBytes = 6 * BLOCK;
/** One head of the paper's 14: the same seeks over a fourteenth of the blocks. */
const model = { ...diskModels["ibm-0661-4k"], heads: 1 };
const RAW_BLOCKS = MEMBERS * 949 * 6;
const REBUILD_MS = 18 * 60_000 / 14;
/** The paper has these only as plots, which show who is ahead. */
const AHEAD = [1, Infinity] as const;

const array = stripeArray("array", {
  site,
  disks,
  code: "xor:5+1",
  layout: parityGroups(),
  chunkBytes,
});
const fourRaid5s = defineDesign({
  name: "raid50",
  summary: "RAID 5 in groups of six.",
  flows: {
    write: flow(aggregateStripe({ array }), locked(update())),
    read: flow(aggregateStripe({ array }), locked(restore)),
    ...upkeep,
  },
});

interface Load {
  readonly requests: number;
  readonly writeShare: number;
  readonly perSecond?: number;
  readonly locality?: number;
}

/** A full array, and requests for it. `share` is how much of the raw space it holds. */
async function arrayOf(design: DesignChoice, share: number, safety: Safety, isQuick: boolean) {
  const bytes = Math.floor(RAW_BLOCKS * share / (isQuick ? 100 : 1)) * BLOCK;
  const shape = { bytes, safety, journalBytes: 256 * KiB };
  const bed = await Testbed.create({ design, members: MEMBERS, disk: { model }, ...shape });
  const isMapped = bed.plan.design.name === "hot-mirroring";
  if (isMapped || safety === "full") await bed.prefill();
  let seed = 0;
  const requests = ({ requests, writeShare, perSecond = 1, locality = 0.9 }: Load) => {
    const skewed = hotSpot({ requestShare: locality, blockShare: 1 - locality });
    return workload({
      bytes,
      requests: isQuick ? 50 : requests,
      seed: seed++,
      addresses: isMapped ? fromTheEnd(skewed) : scattered(skewed),
      mix: oneSize({ writeShare }),
      arrivals: poisson(perSecond),
    });
  };
  return { bed, requests };
}

/** Filling leaves the last blocks mirrored, in no order: the state that the paper warms up to. */
function fromTheEnd(addresses: Addresses): Addresses {
  return (blocks, draw) => {
    const next = addresses(blocks, draw);
    return (length) => blocks - 1 - next(length);
  };
}

type Run = Awaited<ReturnType<typeof arrayOf>>;

async function readMs({ bed, requests }: Run): Promise<number> {
  return (await bed.replay(requests({ requests: 3000, writeShare: 0.3, perSecond: 400 })))
    .meanReadMs;
}

async function writesPerSecond({ bed, requests }: Run): Promise<number> {
  const writes = requests({ requests: 3000, writeShare: 1 });
  return (await bed.replay(writes, { processes: 2 * MEMBERS })).requestsPerSecond;
}

/** On a smaller array, whose mirrors turn over sooner. */
async function migratedShare(locality: number, isQuick: boolean): Promise<number> {
  const design = hotMirroring({ chunkBytes: BLOCK });
  const { bed, requests } = await arrayOf(design, 0.765 / 7, "paper", isQuick);
  const demoted = async () => (await bed.volume.status()).facts.areas.demoted as number;
  const load = { requests: 10_000, writeShare: 0.3, perSecond: 100, locality };
  await bed.warm(requests({ ...load, requests: 15_000 }));
  await bed.settle();
  const before = await demoted();
  const { writeRequests } = await bed.replay(requests(load));
  return (await demoted() - before) / writeRequests;
}

async function rebuildingReadMs({ bed, requests }: Run): Promise<number> {
  await bed.fail(0);
  const load = requests({ requests: 40_000, writeShare: 0.3, perSecond: 300 });
  return (await bed.rebuild(load, { windowBytes: 1 })).meanReadMs;
}

export const hotMirroringExperiment: Experiment = {
  name: "hot-mirroring",
  paper: "Mogi and Kitsuregawa, Hot mirroring, 1996",
  setup: "24 of the paper's disks with one head of 14, full. Requests of 4 KiB with 90-10 " +
    "locality: 30% writes at 400 a second (300 in a rebuild, with the 18-minute limit scaled " +
    "down), or writes alone from 48 processes. Means stand in for the 90th percentile.",
  async run({ isQuick }): Promise<Figure[]> {
    const hot = (orthogonal = true) =>
      hotMirroring({ chunkBytes, orthogonal, rebuildWithinMs: REBUILD_MS });
    const measure = async (safety: Safety) => {
      const all = [];
      const mirror = raid1({ layout: "chained", chunkBytes });
      for (const [design, share] of [[hot(), 0.765], [fourRaid5s, 0.765], [mirror, 0.5]] as const) {
        const run = await arrayOf(design, share, safety, isQuick);
        all.push({ readMs: await readMs(run), writes: await writesPerSecond(run) });
      }
      const [ours, raid5, mirrored] = all;
      return [
        ours.writes / raid5.writes,
        ours.writes / mirrored.writes,
        raid5.readMs / ours.readMs,
        mirrored.readMs / ours.readMs,
      ];
    };
    const [paper, full] = [await measure("paper"), await measure("full")];
    const ratio = (at: number) => ({
      ours: paper[at],
      inFullSafety: full[at],
      neutral: 1,
    });
    const inGroups = await arrayOf(hot(false), 0.765, "paper", isQuick);
    const crossing = await rebuildingReadMs(inGroups) /
      await rebuildingReadMs(await arrayOf(hot(), 0.765, "paper", isQuick));
    const counted = "The paper's figure counts requests, and leaves out the shorter seeks.";
    return [
      {
        metric: "Skewed small writes a second, against RAID 5",
        source: "Sections 5 and 6.2: 4 requests against 2.5",
        paper: 1.6,
        ...ratio(0),
        reason: counted,
      },
      {
        metric: "Skewed small writes a second, against mirroring",
        source: "Sections 5 and 6.2: 2 requests against 2.5",
        paper: 0.8,
        ...ratio(1),
        reason: counted,
      },
      {
        metric: "Speed-up of reads over RAID 5",
        source: "Fig. 5a",
        paper: AHEAD,
        ...ratio(2),
      },
      {
        metric: "Speed-up of reads over mirroring",
        source: "Fig. 5a",
        paper: AHEAD,
        ...ratio(3),
      },
      {
        metric: "Speed-up of reads in a rebuild, over the non-orthogonal layout",
        source: "Fig. 8",
        paper: AHEAD,
        ours: crossing,
        neutral: 1,
      },
      {
        metric: "Share of writes that cause a migration, at 90-10",
        source: "Section 6.2",
        paper: 0.1,
        ours: await migratedShare(0.9, isQuick),
        reason:
          "Run at a hundredth of the size, where the mirrors hold 12.5% of the blocks, not 13%.",
        neutral: 0,
      },
      {
        metric: "Share of writes that cause a migration, at 80-20",
        source: "Section 6.5",
        paper: 0.56,
        ours: await migratedShare(0.8, isQuick),
        neutral: 0,
      },
    ];
  },
};
