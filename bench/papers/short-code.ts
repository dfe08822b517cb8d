import { range } from "../../coding/codes/draft.ts";
import { degradedSpeedOf, inTurn, mean, shortReads, speedOf } from "./code-runs.ts";
import type { Experiment } from "./experiment.ts";

export const shortCodeExperiment: Experiment = {
  name: "short-code",
  paper: "Fu, Shu, Luo, Shen and Hu, Short Code, 2016",
  setup: "One process on 5, 7, 11 and 13 simulated 10,000 rpm disks without rotation, with cells " +
    "of 256 KiB; the paper gives no size. Ours is the mean over those widths.",
  async run({ isQuick }) {
    const requests = isQuick ? 20 : 600;
    const gains = await inTurn(isQuick ? [5] : [5, 7, 11, 13], async (n) => {
      const codes = [`short-code:${n}`, `rdp:${n},k=${n - 2}`, `x-code:${n}`];
      const lengths = range(2, (n - 1) * (n - 2) / 2 + 1);
      const reads = await inTurn(codes, (code) => degradedSpeedOf(code, shortReads(requests)));
      const writes = await inTurn(codes, (it) => speedOf(it, { kind: "write", lengths, requests }));
      return [reads, writes].flatMap(([own, ...others]) => others.map((other) => own / other));
    });
    const figures = [
      {
        metric: "Degraded read speed, against RDP",
        paper: [1.061, 1.263],
        reason: "Short Code skips a row of parity in each stripe, " +
          "which at this cell size takes about as long as reading it.",
      },
      { metric: "Degraded read speed, against X-Code", paper: [1.193, 1.391] },
      { metric: "Partial write speed, against RDP", paper: [1.362, 1.803] },
      { metric: "Partial write speed, against X-Code", paper: [1.068, 1.195] },
    ] as const;
    return figures.map((figure, at) => (
      { ...figure, source: "§4", ours: mean(gains.map((gain) => gain[at])), neutral: 1 }
    ));
  },
};
