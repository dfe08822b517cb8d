import { describe } from "vitest";
import { autoraid, hotMirroring } from "../../pipelines/designs/volume/tiered/mod.ts";
import { simulate } from "./simulate.ts";

const hot = (more = {}) =>
  hotMirroring({ chunkBytes: 8192, bypassBytes: "32KiB", balanceWrites: true, ...more });
const auto = (more = {}) =>
  autoraid({ unitBytes: 8192, chunkBytes: 8192, extentBytes: "16KiB", idleMs: 20, ...more });
const smallUnits = { unitBytes: 4096, bypassBytes: 0 };

const cases = {
  "hot-mirroring": { design: hot(), members: 6 },
  "hot-mirroring, not orthogonal": { design: hot({ orthogonal: false }), members: 6 },
  "hot-mirroring, writes in place": {
    design: hot({ balanceWrites: false, bypassBytes: 0 }),
    members: 4,
  },
  "hot-mirroring, larger units": { design: hot({ unitBytes: 8192 }), members: 3 },
  "hot-mirroring, paper safety": { design: hot(), members: 6, safety: "paper" },
  "autoraid": { design: auto(), members: 4 },
  "autoraid, no bypass": { design: auto({ bypassBytes: 0, thrashingShare: 1 }), members: 3 },
  "autoraid, thrashing": { design: auto({ thrashingShare: 0, reads: "edge" }), members: 5 },
  "autoraid, appending one by one": {
    design: auto({ ...smallUnits, demotion: "append", batchMoves: false, reads: "random" }),
    members: 4,
  },
  "autoraid, hot spare": { design: auto({ spares: 1, bypassBytes: 0 }), members: 5 },
  "autoraid, unequal members": {
    design: auto({ ...smallUnits, capacities: ["192KiB", "48KiB", "160KiB", "96KiB", "80KiB"] }),
    members: 5,
  },
  "autoraid, paper safety": { design: auto({ spares: 1 }), members: 4, safety: "paper" },
};

describe("tiered designs", () => {
  for (const [name, options] of Object.entries(cases)) simulate(name, { seeds: 6, ...options });
});
