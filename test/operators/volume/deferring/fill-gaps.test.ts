import { describe, expect, it } from "vitest";
import { defineDesign } from "../../../../core/graph/design.ts";
import { flow } from "../../../../core/graph/flow.ts";
import * as v from "../../../../pipelines/designs/volume/mod.ts";
import * as parts from "../../../../pipelines/designs/volume/parts.ts";
import { noise, rig } from "../../../pipelines/volume/rig.ts";

const BLOCK = 4096;
const { site, disks, locked, restore, update, upkeep } = parts;

/** Plain RAID, with one more step. */
function filling(code, limits = {}, chunkBytes = 8 * BLOCK) {
  const layout = v.leftSymmetric();
  const array = v.stripeArray("array", { site, disks, code, layout, chunkBytes });
  const write = locked(flow(v.fillGaps({ from: disks, ...limits }), update()));
  return defineDesign({
    name: "filling",
    summary: "RAID that fills gaps.",
    flows: {
      write: flow(v.aggregateStripe({ array }), write),
      read: flow(v.aggregateStripe({ array }), locked(restore)),
      ...upkeep,
    },
  });
}

describe("fillGaps in plain RAID 6", () => {
  // The last block of one chunk and the first of the next: each parity has a gap of 6 blocks.
  const open = { reads: 6, writes: 6, readBlocks: 6, writtenBlocks: 6 };
  const readsJoined = { ...open, reads: 4, readBlocks: 18 };
  const joined = { ...readsJoined, writes: 4, writtenBlocks: 18 };

  it.each([
    ["without it", v.raid6({ chunkBytes: 8 * BLOCK }), open],
    ["with no limit", filling("pq:6+2"), joined],
    ["below both limits", filling("pq:6+2", { readStrideBlocks: 8, writeStrideBlocks: 8 }), joined],
    ["at the limit for writes", filling("pq:6+2", { writeStrideBlocks: 7 }), readsJoined],
    ["with no bytes for the gap", filling("pq:6+2", { readStrideBlocks: 7 }), open],
  ])("costs what it should %s", async (_, design, cost) => {
    const { volume, count } = await rig(design, 8, { safety: "paper" });
    expect(await count(() => volume.write(7 * BLOCK, noise(2 * BLOCK)))).toEqual(cost);
    await volume.close();
  });

  it.each([["pq:4+2", "paper"], ["rdp:5", "full"]])(
    "keeps the bytes of %s in %s safety, as members go",
    async (code, safety) => {
      const bytes = 128 * BLOCK;
      const set = await rig(filling(code, {}, 4 * BLOCK), 6, { bytes, safety });
      const model = noise(bytes);
      await set.volume.write(0, model);
      for (const without of [[1], [1, 4]]) {
        for (let block = without.length; block < 120; block += 5) {
          const data = noise((2 + block % 3) * BLOCK, block);
          model.set(data, block * BLOCK);
          await set.volume.write(block * BLOCK, data);
        }
        await set.reopen({ without });
        expect(Buffer.compare(await set.volume.read(0, bytes), model)).toBe(0);
      }
      await set.volume.close();
    },
  );
});
