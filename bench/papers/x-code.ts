import { range } from "../../coding/codes/draft.ts";
import { KiB } from "../../core/units.ts";
import { arrayOf, inTurn, mean } from "./code-runs.ts";
import type { Experiment } from "./experiment.ts";

const N = 7;
const cellBytes = 4 * KiB;

/** The mean cells that the disks read and write for a request of one cell. */
async function costOf(kind: "read" | "write", lost: readonly number[]) {
  const bed = await arrayOf(`x-code:${N}`, { cellBytes, stripes: 1 });
  if (lost.length > 0) await bed.fail(...lost);
  const requests = range(0, N * (N - 2))
    .map((cell) => ({ atMs: 0, device: 0, kind, offset: cell * cellBytes, bytes: cellBytes }));
  const { byPurpose: { data, parity } } = await bed.replay([requests], { processes: 1 });
  const each = (key: "readBytes" | "writtenBytes"): number =>
    (data[key] + parity[key]) / cellBytes / requests.length;
  return { reads: each("readBytes"), writes: each("writtenBytes") };
}

export const xCodeExperiment: Experiment = {
  name: "x-code",
  paper: "Thomasian and Xu, Cost Analysis of the X-code Double Parity Array, 2007",
  setup: "Every cell of a stripe on 7 disks is read or written through the `raid` design, and " +
    "cells are counted at the devices. Two lost disks are taken at every distance.",
  async run() {
    const pairs = await inTurn([1, 2, 3], (distance) => costOf("read", [0, distance]));
    return [{
      metric: "Cells written for a small write",
      source: "Table 3",
      paper: 3,
      ours: (await costOf("write", [])).writes,
    }, {
      metric: "Cells read for a small read, one disk down",
      source: "Eq. 1",
      paper: (2 * N - 3) / N,
      ours: (await costOf("read", [0])).reads,
    }, {
      metric: "Cells read for a small read, two disks down",
      source: "Eq. 4",
      paper: (2 * N ** 2 - N - 6) / (3 * N),
      ours: mean(pairs.map(({ reads }) => reads)),
      neutral: 1,
      reason: "The paper counts every cell of every check in a chain. We read none twice.",
    }];
  },
};
