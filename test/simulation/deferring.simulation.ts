import { describe } from "vitest";
import {
  afraid,
  mscCt,
  rowCache,
  straid,
  stripeCache,
} from "../../pipelines/designs/volume/mod.ts";
import { simulate } from "./simulate.ts";

const chunkBytes = 8192;
const stripe = 3 * chunkBytes;
const lazy = (options) => afraid({ chunkBytes, idleMs: 5, ...options });
const logging = (options) => straid({ chunkBytes, logBytes: 1, ...options });
const cached = { chunkBytes: 16384, cacheBytes: "128KiB", atOnce: 2 };
const filling = { ...cached, readStrideBlocks: 9, writeStrideBlocks: 9 };
const ranges = [
  { offset: 0, length: 2 * stripe, parity: "now" },
  { offset: 3 * stripe, length: 2 * stripe, parity: "never" },
];

const cases = {
  "afraid": { design: lazy(), members: 4, seeds: 4 },
  "afraid, with a target and ranges": {
    design: lazy({ mttdlHours: 1e6, maxStaleStripes: 2, marksPerStripe: 1, ranges }),
    members: 4,
  },
  "afraid, one of two parities": {
    design: lazy({ code: "pq:3+2", deferredParities: 1, marksPerStripe: 1, maxAgeMs: 20 }),
    members: 5,
  },
  "afraid, both parities": {
    design: lazy({ code: "pq:3+2", maxExposedBytes: "48KiB" }),
    members: 5,
  },
  "afraid, rdp:5": {
    design: lazy({ code: "rdp:5", deferredParities: 1, chunkBytes: 4096 }),
    members: 6,
  },
  "straid": { design: logging(), members: 4 },
  "straid, no log": { design: logging({ log: false, lingerMs: 1, maxLingerMs: 3 }), members: 4 },
  "straid, no joining": { design: logging({ join: false, code: "pq:3+2" }), members: 5 },
  "straid, rdp:5": { design: logging({ code: "rdp:5", chunkBytes: 4096 }), members: 6 },
  "straid, one copy": { design: logging({ logCopies: 1 }), members: 4 },
  "straid, paper safety": { design: logging({ logCopies: 2 }), members: 4, safety: "paper" },
  "msc-ct": { design: mscCt(filling), members: 4 },
  "msc-ct, calibrated": { design: mscCt(cached), members: 3, seeds: 1 },
  "msc-ct, rdp:5": {
    design: mscCt({ ...filling, code: "rdp:5", chunkBytes: 4096 }),
    members: 6,
  },
  "msc-ct, paper safety": { design: mscCt(filling), members: 4, safety: "paper" },
  "stripe-cache": { design: stripeCache({ ...cached, code: "pq:2+2" }), members: 5 },
  "row-cache": { design: rowCache({ ...cached, cacheBytes: "48KiB" }), members: 4 },
};

describe("the deferring designs", () => {
  for (const [name, options] of Object.entries(cases)) simulate(name, { seeds: 2, ...options });
});
