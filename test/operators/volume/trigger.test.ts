import { describe, expect, it } from "vitest";
import { InvalidInput } from "../../../core/errors.ts";
import { loadDesign, printDesign } from "../../../mod.ts";
import * as v from "../../../volume.ts";
import { noise, rig } from "../../pipelines/volume/rig.ts";

const BLOCK = 512;
const BLOCKS = 96;
const [chunkBytes, unitBytes] = [2 * BLOCK, 2 * BLOCK];
const shape = { bytes: BLOCKS * BLOCK, blockBytes: BLOCK, journalBytes: 256 * BLOCK };
const lsa = v.lsa({ chunkBytes, unitBytes, segmentStripes: 4 });

/** A volume whose design lacks a step in the flow of its last trigger. */
function rigWithout(step, design) {
  const graph = JSON.parse(JSON.stringify(printDesign(design(5))));
  const trigger = graph.flows.background.at(-1);
  trigger.run = JSON.parse(
    JSON.stringify(trigger.run),
    (key, value) => key === "flow" ? value.filter((it) => it.operator !== step) : value,
  );
  return rig(loadDesign(graph, v.volumeRegistry), 5, shape);
}

async function scatter(volume, count) {
  for (let at = 0; at < count; at++) {
    await volume.write(at * 37 % BLOCKS * BLOCK, noise(BLOCK, at));
  }
}

describe("background work that gets nothing done", () => {
  it.each([
    ["afraid", "reclaim", v.afraid({ chunkBytes })],
    ["raid6l", "reclaim", v.raid6l({ chunkBytes })],
    ["stripe-cache", "collect", v.stripeCache({ chunkBytes })],
  ])("fails a settle of %s without %s, and loses nothing", async (_, step, design) => {
    const { volume, clock } = await rigWithout(step, design);
    await clock.run((async () => {
      await volume.write(BLOCK, noise(BLOCK));
      const error = await volume.settle().catch((it) => it);
      expect(error).toBeInstanceOf(InvalidInput);
      expect(error.message).toContain("got nothing done");
      expect(await volume.read(BLOCK, BLOCK)).toEqual(noise(BLOCK));
    })());
  });

  it("fails a write that waits for room", async () => {
    const { volume, clock } = await rigWithout("reclaim", lsa);
    await expect(clock.run(scatter(volume, 300))).rejects.toThrow("got nothing done");
  });
});
