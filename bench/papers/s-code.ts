import { parseCode } from "../../coding/codes/catalog.ts";
import { updateCost } from "../../coding/delta.ts";
import type { Experiment } from "./experiment.ts";
import { xorsOf } from "./rdp.ts";

export const sCodeExperiment: Experiment = {
  name: "s-code",
  paper: "Huang, Jiang, Zhou, Zhao and Wang, S-Code, 2014",
  setup: "The paper times nothing. Its counts at p = 13 are compared with the schedules that run.",
  run: () =>
    Promise.resolve([
      { metric: "XORs to encode", source: "§5.1", paper: 240, ours: xorsOf("s-code:13") },
      {
        metric: "XORs to restore two disks",
        source: "§5.1",
        paper: 240,
        ours: xorsOf("s-code:13", [2, 3]),
      },
      {
        metric: "Parity cells that change with a data cell",
        source: "§5.1",
        paper: 2,
        ours: updateCost(parseCode("s-code:13")),
      },
      {
        metric: "The same for RDP, against S-Code",
        source: "Table 1",
        paper: 1.5,
        ours: updateCost(parseCode("rdp:13")) / updateCost(parseCode("s-code:13")),
        neutral: 1,
      },
    ]),
};
