import { raid, raid0, raid1, raid4, raid5, raid6 } from "../../pipelines/designs/volume/raid.ts";

const chunkBytes = 8192;
const mirror = (layout, more = {}) => raid1({ layout, chunkBytes, ...more });

export const cases = {
  "raid0": { design: raid0({ chunkBytes }), members: 3 },
  "raid1": { design: raid1({ chunkBytes }), members: 2 },
  "raid1, three copies": { design: raid1({ chunkBytes, reads: "turn" }), members: 3 },
  "raid1, basic": { design: mirror("basicMirror"), members: 4 },
  "raid1, chained": { design: mirror("chained"), members: 5 },
  "raid1, group rotate": { design: mirror("groupRotate"), members: 6 },
  "raid1, interleaved": { design: mirror("interleaved", { cluster: 3 }), members: 6 },
  "raid4": { design: raid4({ chunkBytes, method: "whole" }), members: 4 },
  "raid5": { design: raid5({ chunkBytes }), members: 4 },
  "raid5, 512-byte blocks": {
    design: raid5({ chunkBytes: 2048, method: "delta" }),
    members: 4,
    blockBytes: 512,
    bytes: "512KiB",
  },
  "raid5, block design": {
    design: raid5({ chunkBytes, code: "xor:2+1", layout: "blockDesign" }),
    members: 7,
  },
  "raid5, spare space": { design: raid5({ chunkBytes, spares: 1 }), members: 5 },
  "raid5, paper safety": { design: raid5({ chunkBytes }), members: 4, safety: "paper" },
  "raid6": { design: raid6({ chunkBytes }), members: 6 },
  "raid6, nearly random with spare space": {
    design: raid6({ chunkBytes, code: "pq:2+2", spares: 2 }),
    members: 7,
  },
  "raid6, paper safety": { design: raid6({ chunkBytes }), members: 5, safety: "paper" },
  "raid50": {
    design: raid0({ chunkBytes }),
    members: 2,
    beneath: { design: raid5({ chunkBytes: 32_768 }), members: 3 },
  },
  "raid, rdp:5": { design: raid({ code: "rdp:5", chunkBytes: 4096 }), members: 6 },
  "raid, x-code:5": { design: raid({ code: "x-code:5", chunkBytes: 4096 }), members: 5 },
  "raid, lrc:4+2+2": { design: raid({ code: "lrc:4+2+2", chunkBytes: 4096 }), members: 8 },
};
