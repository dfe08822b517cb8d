import { parseCode } from "../../coding/codes/catalog.ts";
import { range } from "../../coding/codes/draft.ts";
import { partialWriteCost } from "../../coding/planners/compare.ts";
import { degradedSpeedOf, inTurn, mean, shortReads, speedOf } from "./code-runs.ts";
import type { Experiment } from "./experiment.ts";

/** The mean cells that a request of 1 to 20 touches, when half of them are writes. */
function accessesOf(name: string, maxCases: number): number {
  const code = parseCode(name);
  return mean(
    range(1, 21).map((cells) =>
      cells * (1 + partialWriteCost(code, { lengths: [cells], maxCases }).perCell) / 2
    ),
  );
}

export const dCodeExperiment: Experiment = {
  name: "d-code",
  paper: "Fu and Shu, D-Code, 2015",
  setup: "One process reads 1 to 20 cells on simulated 10,000 rpm disks without rotation, at " +
    "p = 5, 7, 11 and 13. Cells have 256 KiB; the paper gives no size. Writes are only counted.",
  async run({ isQuick }) {
    const reads = shortReads(isQuick ? 20 : 600);
    const gains = await inTurn(isQuick ? [5] : [5, 7, 11, 13], async (p) => ({
      healthy: await speedOf(`d-code:${p}`, reads) / await speedOf(`rdp:${p}`, reads),
      degraded: await degradedSpeedOf(`d-code:${p}`, reads) /
        await degradedSpeedOf(`x-code:${p}`, reads),
    }));
    const cases = isQuick ? 4 : Infinity;
    return [{
      metric: "Read speed against RDP, at best",
      source: "§V",
      paper: 1.213,
      ours: Math.max(...gains.map(({ healthy }) => healthy)),
      neutral: 1,
      reason: "D-Code has one more disk to read, but skips two " +
        "rows of parity in each stripe. At this cell size that costs more than it gains; " +
        "with cells of 2 MiB it is ahead at p = 5.",
    }, {
      metric: "Degraded read speed, against X-Code",
      source: "§V",
      paper: [1.116, 1.26],
      ours: mean(gains.map(({ degraded }) => degraded)),
      neutral: 1,
    }, {
      metric: "Share of X-Code's accesses saved with half writes, p = 13",
      source: "§IV-C",
      paper: 0.222,
      ours: 1 - accessesOf("d-code:13", cases) / accessesOf("x-code:13", cases),
      neutral: 0,
      reason:
        "The paper does not say whether a written cell counts once or twice. Here it is once.",
    }];
  },
};
