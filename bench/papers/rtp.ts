import { range } from "../../coding/codes/draft.ts";
import { mean } from "./code-runs.ts";
import type { Experiment } from "./experiment.ts";
import { xorsOf } from "./rdp.ts";

const DATA_DISKS = 12;

export const rtpExperiment: Experiment = {
  name: "rtp",
  paper: "Goel and Corbett, RAID Triple Parity, 2012",
  setup: "The paper only counts XORs. Ours are those of the schedules that run, with the rebuild " +
    "taken over every three of 12 data disks at p = 31, where the paper works out one case.",
  run({ isQuick }) {
    const triples = range(2, isQuick ? 4 : DATA_DISKS).flatMap((c) =>
      range(1, c).flatMap((b) => range(0, b).map((a) => [a, b, c]))
    );
    const rebuild = (family: string): number =>
      mean(triples.map((lost) => xorsOf(`${family}:31,k=${DATA_DISKS}`, lost)));
    return Promise.resolve([{
      metric: "XORs for each data cell to encode, p = 7",
      source: "Eq. 10, the lower bound",
      paper: 2.5,
      ours: xorsOf("rtp:7") / 36,
    }, {
      metric: "XORs that STAR needs to restore three disks, against RTP",
      source: "§5.3",
      paper: 1.23,
      ours: rebuild("star") / rebuild("rtp"),
      neutral: 1,
      reason: "One solver decodes both codes. The paper compares their own two algorithms.",
    }]);
  },
};
