import { describe } from "vitest";
import { lsa } from "../../pipelines/designs/volume/remapping/lsa.ts";
import { dpsr, multibuffer } from "../../pipelines/designs/volume/remapping/multibuffer.ts";
import { simulate } from "./simulate.ts";

const log = (more) =>
  lsa({ chunkBytes: 4096, segmentStripes: 4, spareShare: 0, bufferStripes: 2, ...more });
const cases = {
  "lsa, greedy": { design: log({ victims: "greedy" }), members: 4 },
  "lsa, costBenefit, units of two blocks": {
    design: log({ code: "pq:2+2", unitBytes: 8192, chunkBytes: 16384, segmentStripes: 2 }),
    members: 4,
  },
  "lsa, age threshold, narrow code": {
    design: log({ victims: "ageThreshold", code: "xor:2+1" }),
    members: 5,
  },
  "lsa, x-code:5": { design: log({ code: "x-code:5", segmentStripes: 2 }), members: 5 },
  "lsa, paper safety": { design: log(), members: 4, safety: "paper" },
  "multibuffer": { design: multibuffer({ hotShare: 1, spareShare: 0.3 }), members: 4 },
  "multibuffer, fifo, no spare space": {
    design: multibuffer({
      bufferOrder: "fifo",
      spareShare: 0,
      hotShare: 0.5,
      bufferBytes: "48KiB",
    }),
    members: 5,
    bytes: "128KiB",
  },
  "multibuffer, units of two blocks": {
    design: multibuffer({ unitBytes: 8192, spareShare: 0.1, hotShare: 0.5 }),
    members: 3,
  },
  "multibuffer, paper safety": {
    design: multibuffer({ hotShare: 0.5 }),
    members: 4,
    safety: "paper",
  },
  "dpsr": { design: dpsr({ hotShare: 0.5 }), members: 4 },
  "dpsr, no spare space": { design: dpsr({ spareShare: 0 }), members: 5, bytes: "128KiB" },
};

describe("the remapping designs", () => {
  for (const [name, options] of Object.entries(cases)) simulate(name, { seeds: 4, ...options });
});
