import type { TraceRequest } from "../../adapters/traces/request.ts";
import { KiB } from "../../core/units.ts";
import { floating, parityLogging, raid1, raid5 } from "../../pipelines/designs/volume/mod.ts";
import type { DesignChoice } from "../../pipelines/volume/plan.ts";
import { Testbed } from "../replay/testbed.ts";
import { oneSize } from "../workloads/mixes.ts";
import { workload } from "../workloads/workload.ts";
import type { Experiment } from "./experiment.ts";
import { occupy } from "./financial.ts";

const [DISKS, UNIT, TRACK] = [22, 2 * KiB, 24 * KiB];
/** Each region has 6 tracks of parity on each of 20 disks, and as much log on the other 2. */
const [REGIONS, REGION_TRACKS] = [110, 120];
const REGION_BYTES = 19 * REGION_TRACKS * TRACK;

interface Scheme {
  readonly design: DesignChoice;
  /** Enough to fill the disks. */
  readonly bytes: number;
}

const logging: Scheme = {
  design: parityLogging({ chunkBytes: TRACK, bufferBytes: TRACK, regions: REGIONS, sublogs: 2 }),
  bytes: REGIONS * REGION_BYTES,
};
const rotated: Scheme = { design: raid5({ chunkBytes: TRACK }), bytes: 21 * 13_000 * TRACK };
const mirrored: Scheme = {
  design: raid1({ chunkBytes: TRACK, layout: "basicMirror" }),
  bytes: 11 * 13_000 * TRACK,
};
const floated: Scheme = { design: floating(), bytes: 21 * 12_000 * TRACK };

/** In the steady state the regions' logs are at every level from empty to full. */
function* staggered(): Generator<TraceRequest[]> {
  for (let region = 0; region < REGIONS; region++) {
    yield Array.from({ length: Math.floor(REGION_TRACKS * region / REGIONS) }, (_, track) => {
      const offset = region * REGION_BYTES + track * 19 * TRACK;
      return { atMs: 0, device: 0, kind: "write", offset, bytes: TRACK };
    });
  }
}

async function writesPerDisk(
  scheme: Scheme,
  count: number,
  { isCached = false, isFull = false, isWarm = true } = {},
): Promise<number> {
  const bed = await Testbed.create({
    ...scheme,
    members: DISKS,
    blockBytes: UNIT,
    safety: isFull ? "full" : "paper",
    disk: { model: "ibm-0661", keepArm: true },
    isSynchronised: true,
  });
  const mix = oneSize({ bytes: UNIT, writeShare: 1 });
  const requests = [...workload({ bytes: scheme.bytes, requests: count, mix })].flat();
  if (isFull) await occupy(bed, requests);
  if (scheme === logging && isWarm) await bed.warm(staggered());
  for (const disk of isCached ? bed.disks : []) {
    const { read } = disk;
    Object.assign(disk, {
      read: (...args: Parameters<typeof read>) =>
        args[2] === "data" ? Promise.resolve() : read(...args),
    });
  }
  return (await bed.replay([requests], { processes: 3 * DISKS })).requestsPerSecond / DISKS;
}

/** Writes a second for each disk: the paper's model, times the utilisation that it simulated. */
const BLIND = { logging: 24.1 * 0.835, raid5: 14.5 * 0.837, floating: 21 * 0.828 };
const CACHED = { logging: 36.1 * 0.812, raid5: 18.1 * 0.867 };
const MIRRORING = 24.3 * 0.897;

const TOGETHER = "A write here waits for both of its pre-reads, so one arm moves away meanwhile.";

export const parityLoggingExperiment: Experiment = {
  name: "parity-logging",
  paper: "Stodolsky, Holland, Courtright and Gibson, Parity logging disk arrays, 1994",
  setup: "22 IBM 0661 disks, and 66 processes that write 2 KiB at random without a pause. Where " +
    "old data is cached, reading it takes no time.",
  async run({ isQuick }) {
    const count = isQuick ? 100 : 6000;
    // Long enough for a dozen regions to be folded.
    const log = (how = {}) => writesPerDisk(logging, 3 * count, { isWarm: !isQuick, ...how });
    const [blind, cached] = [await log(), await log({ isCached: true })];
    const plain = await writesPerDisk(rotated, count);
    const mirrors = await writesPerDisk(mirrored, count);
    const inFullSafety = isQuick
      ? undefined
      : await writesPerDisk(logging, count, { isFull: true }) /
        await writesPerDisk(rotated, count, { isFull: true });
    const ratio = (metric: string, paper: number, ours: number) => (
      { metric, source: "Figs. 14 and 20", paper, ours, neutral: 1 }
    );
    return [
      {
        ...ratio("Blind writes, against RAID 5", BLIND.logging / BLIND.raid5, blind / plain),
        inFullSafety,
      },
      ratio(
        "Writes with old data cached, against RAID 5",
        CACHED.logging / CACHED.raid5,
        cached / await writesPerDisk(rotated, count, { isCached: true }),
      ),
      ratio(
        "Writes with old data cached, against mirroring",
        CACHED.logging / MIRRORING,
        cached / mirrors,
      ),
      {
        ...ratio("Blind writes, against mirroring", BLIND.logging / MIRRORING, blind / mirrors),
        neutral: 0,
      },
      {
        ...ratio(
          "Blind writes of floating data and parity, against RAID 5",
          BLIND.floating / BLIND.raid5,
          await writesPerDisk(floated, count) / plain,
        ),
        reason: TOGETHER,
      },
      {
        metric: "Blind writes a second for each disk",
        source: "Figs. 14 and 20",
        paper: BLIND.logging,
        ours: blind,
        neutral: 0,
      },
    ];
  },
};
