import { describe } from "vitest";
import { hraid, oiRaid, raid50, s2Raid } from "../../pipelines/designs/volume/hierarchical/mod.ts";
import { simulate } from "./simulate.ts";

const chunkBytes = 8192;
const rotated = { layout: "rotated" };
const cases = {
  "hraid": { design: hraid({ chunkBytes }), members: 9 },
  "hraid, rotated": { design: hraid(rotated), members: 16 },
  "hraid 2/1": { design: hraid({ nodes: 4, outerParities: 2 }), members: 12 },
  "hraid 1/2": { design: hraid({ innerParities: 2 }), members: 12 },
  "hraid 2/1, rotated": { design: hraid({ ...rotated, outerParities: 2 }), members: 16 },
  "hraid 1/0": { design: hraid({ nodes: 3, innerParities: 0 }), members: 6 },
  "hraid, paper safety": { design: hraid({ chunkBytes }), members: 9, safety: "paper" },
  "oi-raid": { design: oiRaid(), members: 21 },
  "oi-raid, complete graph": { design: oiRaid({ chunkBytes }), members: 10 },
  "oi-raid, two inner parities": { design: oiRaid({ innerParities: 2, spares: 2 }), members: 12 },
  "oi-raid, one tuple": { design: oiRaid({ width: 3, spares: 0 }), members: 9 },
  "oi-raid, paper safety": { design: oiRaid(), members: 6, safety: "paper" },
  "s2-raid": { design: s2Raid({ chunkBytes }), members: 9 },
  "raid50": { design: raid50({ chunkBytes }), members: 6 },
  "raid50, two parities": { design: raid50({ parities: 2 }), members: 8 },
};

describe("the hierarchical designs", () => {
  for (const [name, options] of Object.entries(cases)) simulate(name, { seeds: 2, ...options });
});
