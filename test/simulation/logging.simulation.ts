import { describe } from "vitest";
import { defineDesign } from "../../core/graph/design.ts";
import * as v from "../../volume.ts";
import { simulate } from "./simulate.ts";

const { dataLogging, floating, parityLogging, raid5l, raid5lO, raid5lS, raid6l, swo } = v;
const small = { chunkBytes: 8192, logBytes: "192KiB" };
const beside = { ...small, idleMs: 300 };
const paper = { safety: "paper" };

function withGapsFilled() {
  const { site, disks, locks } = v;
  const shape = { code: "rdp:5", layout: v.leftSymmetric(), chunkBytes: 8192 };
  const array = v.stripeArray("array", { site, disks, ...shape, members: [0, 1, 2, 3, 4, 5] });
  const room = { members: [6], logBytes: "96KiB" };
  const log = v.rowLog("log", { site, disks, locks, array, holds: "values", ...room });
  const steps = { earmark: v.earmark({ log }), draft: v.draftValues(), when: [v.whenIdle()] };
  const flows = v.loggedFlows({ array, log, ...steps, unlogged: v.fillGaps({ from: disks }) });
  return defineDesign({ name: "logged-rdp", summary: "", flows });
}

const cases = {
  "logging with gaps filled": { design: withGapsFilled(), members: 7 },
  "raid6l": { design: raid6l(beside), members: 7 },
  "raid6l, mirrored log": { design: raid6l({ ...beside, logCopies: 2 }), members: 7 },
  "raid6l, rdp:5": { design: raid6l({ ...beside, code: "rdp:5", chunkBytes: 4096 }), members: 7 },
  "raid6l, x-code:5": { design: raid6l({ ...beside, code: "x-code:5" }), members: 6 },
  "raid6l, declustered": { design: raid6l({ ...beside, code: "rs:2+2" }), members: 7 },
  "raid6l, paper safety": {
    design: raid6l({ ...beside, bufferBytes: "32KiB" }),
    members: 6,
    ...paper,
  },
  "swo": { design: swo(beside), members: 5 },
  "swo, large log": { design: swo({ ...small, logBytes: "4MiB", idleMs: 1e6 }), members: 5 },
  "data-logging": { design: dataLogging(beside), members: 4 },
  "raid5l": { design: raid5l(beside), members: 5 },
  "raid5l-s": { design: raid5lS(beside), members: 5 },
  "raid5l-o": { design: raid5lO({ ...beside, logCopies: 2 }), members: 6 },
  "parity-logging": { design: parityLogging(small), members: 5 },
  "parity-logging, sublogs and overwrite records": {
    design: parityLogging({ ...small, sublogs: 2, fullStripes: "overwrite", bufferBytes: 8192 }),
    members: 5,
  },
  "parity-logging, two parities": {
    design: parityLogging({ ...small, parities: 2, regions: 2, fullStripes: "overwrite" }),
    members: 7,
  },
  "parity-logging, rdp:5": {
    design: parityLogging({ ...small, code: "rdp:5", chunkBytes: 4096, logBytes: "1MiB" }),
    members: 8,
  },
  "parity-logging, log device": {
    design: parityLogging({ ...beside, parities: 2, logCopies: 1 }),
    members: 6,
  },
  "parity-logging, paper safety": {
    design: parityLogging({ ...small, sublogs: 2, bufferBytes: "16KiB" }),
    members: 6,
    ...paper,
  },
  "floating": { design: floating({ cylinderBlocks: 10, freeBlocks: 3 }), members: 4 },
};

describe("the logging designs", () => {
  for (const [name, options] of Object.entries(cases)) simulate(name, { ...options, seeds: 2 });
});
