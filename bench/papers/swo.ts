import { KiB, MiB } from "../../core/units.ts";
import { dataLogging, raid5, raid5l, swo } from "../../pipelines/designs/volume/mod.ts";
import { sequential, uniform } from "../workloads/addresses.ts";
import { oneSize } from "../workloads/mixes.ts";
import { workload } from "../workloads/workload.ts";
import type { Experiment, Figure } from "./experiment.ts";
import { financial1, financial2, onSata, requestsOf, saving, VOLUME_BYTES } from "./financial.ts";

const chunkBytes = 512 * KiB;
const ours = { design: swo({ chunkBytes }), members: 8 };
const buffered = { design: swo({ chunkBytes, bufferBytes: 8 * MiB }), members: 8 };
const baselines = [
  { name: "RAID 5", design: raid5({ chunkBytes }), members: 7 },
  { name: "Data Logging", design: dataLogging({ chunkBytes }), members: 8 },
  { name: "RAID5L", design: raid5l({ chunkBytes }), members: 8 },
];

const SAME = "The logged designs differ only once most of a row has been written, which takes a " +
  "locality that the stand-in lacks.";
const SERIAL = "Without a buffer or a drive cache, each write waits for the log disk to turn.";

export const swoExperiment: Experiment = {
  name: "swo",
  paper: "Mei, Feng, Zeng, Chen and Liu, A stripe-oriented write performance optimization, 2016",
  setup:
    "Seven SATA disks with 512 KiB chunks, and a log disk with no buffer. Synthetic requests " +
    "stand in for the two Financial traces, and 8 processes that write 64 KiB for IOmeter.",
  async run({ isQuick }) {
    const count = isQuick ? 24 : 3000;
    const mix = oneSize({ bytes: 64 * KiB, writeShare: 1 });
    const iometer = (addresses: typeof uniform) =>
      [...workload({ bytes: VOLUME_BYTES, requests: count / 4, mix, addresses: addresses() })]
        .flat();
    const fin1 = requestsOf({ ...financial1, writeShare: 0.672 }, count);
    const loads = [
      { name: "Financial1", source: "Fig. 8", requests: fin1, paper: [70.11, 47.32, 33.4] },
      {
        name: "Financial2",
        source: "Fig. 8",
        requests: requestsOf(financial2, count),
        paper: [41.81, 24.97, 15.92],
      },
      {
        name: "Sequential writes",
        source: "Fig. 6a",
        requests: iometer(sequential),
        paper: [32.21, 21.86, 12.91],
        processes: 8,
      },
      {
        name: "Random writes",
        source: "Fig. 6b",
        requests: iometer(uniform),
        paper: [43.36, 33.86, 16.34],
        processes: 8,
      },
    ];
    const figures: Figure[] = [];
    for (const { name, source, requests, paper, processes } of loads) {
      const own = await onSata(ours, requests, processes);
      for (const [at, baseline] of baselines.entries()) {
        const other = await onSata(baseline, requests, processes);
        const inFull = async (it: typeof ours): Promise<number> =>
          (await onSata({ ...it, safety: "full" }, requests, processes)).meanMs;
        figures.push({
          metric: `${name}: response time saved against ${baseline.name}, %`,
          source,
          paper: paper[at],
          ours: saving(own.meanMs, other.meanMs),
          inFullSafety: at > 0 || isQuick
            ? undefined
            : saving(await inFull(ours), await inFull(baseline)),
          neutral: 0,
          reason: at === 0 ? SERIAL : SAME,
        });
        if (at === 0) {
          figures.push({
            metric: `${name}: the same with RAID6L's log buffer, %`,
            source,
            paper: paper[at],
            ours: saving((await onSata(buffered, requests, processes)).meanMs, other.meanMs),
            neutral: 0,
            reason: "The paper's SWO has no buffer, so this only stands in for a drive's cache.",
          });
        }
        if (requests !== fin1) continue;
        figures.push({
          metric: `${name}: pre-reads saved against ${baseline.name}, %`,
          source: "Table II",
          paper: saving(1.54, [3.14, 2.25, 1.81][at]),
          ours: saving(own.prereads, other.prereads),
          neutral: 0,
          reason: at === 0 ? undefined : SAME,
        });
      }
    }
    return figures;
  },
};
