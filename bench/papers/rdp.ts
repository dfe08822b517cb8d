import { cellsOf } from "../../coding/code.ts";
import { parseCode } from "../../coding/codes/catalog.ts";
import { countXors } from "../../coding/costs.ts";
import { encodeSchedule, solve } from "../../coding/solve.ts";
import type { Experiment } from "./experiment.ts";

/** The XORs of the schedule that the kernels run: to encode, or to restore `lost` columns. */
export function xorsOf(name: string, lost?: readonly number[]): number {
  const code = parseCode(name);
  if (!lost) return countXors(encodeSchedule(code));
  const cells = cellsOf(code, lost);
  return countXors(solve(code, { wanted: cells, unknown: cells }).schedule);
}

export const rdpExperiment: Experiment = {
  name: "rdp",
  paper: "Corbett and others, Row-Diagonal Parity for Double Disk Failure Correction, 2004",
  setup: "XORs are counted in the schedules that run. Zhang's comparison of RDP repeats these " +
    "counts. The paper's speeds on a filer are not repeated; `bench codec` times the kernels.",
  run: () =>
    Promise.resolve([
      ...[[7, 10], [17, 30]].flatMap(([p, paper]) => [{
        metric: `XORs for each row to encode ${p - 1} data disks`,
        source: "Table 1",
        paper,
        ours: xorsOf(`rdp:${p}`) / (p - 1),
      }, {
        metric: `XORs for each row to restore two of ${p - 1} data disks`,
        source: "Table 2",
        paper,
        ours: xorsOf(`rdp:${p}`, [1, 3]) / (p - 1),
      }]),
      {
        metric: "XORs that EVENODD needs to encode 7 data disks",
        source: "§6",
        paper: 77,
        ours: xorsOf("evenodd:7"),
      },
    ]),
};
