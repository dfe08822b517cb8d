import { MiB } from "../../core/units.ts";
import { parityLogging, raid6, raid6l } from "../../pipelines/designs/volume/mod.ts";
import type { Experiment, Figure } from "./experiment.ts";
import { financial1, financial2, onSata, requestsOf, saving } from "./financial.ts";

/** Table II: RAID 6, parity logging and RAID6L. */
const TABLE = [
  { trace: financial1, ms: [2.31, 1.76, 1.28], prereads: [3.29, 2.05, 1.71] },
  { trace: financial2, ms: [1.16, 1.05, 0.92], prereads: [2.26, 1.10, 0.76] },
];

const contenders = [
  { design: raid6(), members: 7 },
  { design: parityLogging({ parities: 2, logCopies: 1, bufferBytes: 8 * MiB }), members: 8 },
  { design: raid6l(), members: 8 },
];

const CACHES = "The paper's times, of 1 to 2 ms, come from drive caches, which are not modelled.";
const HITS = "The paper's RAID 6 reads fewer blocks than one without a cache can.";

export const raid6lExperiment: Experiment = {
  name: "raid6l",
  paper: "Jin, Feng, Jiang and Tian, RAID6L, 2011",
  setup: "Seven SATA disks and a log disk. Synthetic requests with the rate, sizes, write share " +
    "and rewrite share of the two Financial traces stand in for them.",
  async run({ isQuick }) {
    const figures: Figure[] = [];
    for (const { trace, ms, prereads } of TABLE) {
      const requests = requestsOf(trace, isQuick ? 60 : 4000);
      const [paper, full] = [[], []] as Awaited<ReturnType<typeof onSata>>[][];
      for (const it of contenders) {
        paper.push(await onSata(it, requests));
        if (!isQuick) full.push(await onSata({ ...it, safety: "full" }, requests));
      }
      ["RAID 6", "parity logging"].forEach((baseline, at) => {
        figures.push({
          metric: `${trace.name}: response time saved against ${baseline}, %`,
          source: "Table II",
          paper: saving(ms[2], ms[at]),
          ours: saving(paper[2].meanMs, paper[at].meanMs),
          inFullSafety: isQuick ? undefined : saving(full[2].meanMs, full[at].meanMs),
          neutral: 0,
          reason: CACHES,
        }, {
          metric: `${trace.name}: pre-reads saved against ${baseline}, %`,
          source: "Table II",
          paper: saving(prereads[2], prereads[at]),
          ours: saving(paper[2].prereads, paper[at].prereads),
          neutral: 0,
          reason: at === 0 ? HITS : "Ours follows from the rewrite share of the stand-in.",
        });
      });
    }
    return figures;
  },
};
