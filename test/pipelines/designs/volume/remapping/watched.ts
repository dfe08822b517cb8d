import * as z from "zod";
import { seededRandom } from "../../../../../adapters/seeded-random.ts";
import { defineResource } from "../../../../../core/graph/define.ts";
import { uses } from "../../../../../core/graph/resource.ts";
import { mapKind } from "../../../../../operators/volume/state/unit-map.ts";
import { noise, rig } from "../../../volume/rig.ts";

export const BLOCK = 512;

/** A volume of small blocks, with a model of its content and a view of its map. */
export async function watched(recipe, members, blocks, shape = {}) {
  const seen = {};
  const spy = defineResource(
    { name: "spy", summary: "", kind: mapKind, options: z.object({ map: uses(mapKind) }) },
    ({ map }) => seen.map = map,
  );
  const design = recipe(members);
  const map = design.resources.find((it) => it.kind === "map");
  const spied = { ...design, resources: [...design.resources, spy("spy", { map })] };
  const it = await rig(spied, members, { bytes: blocks * BLOCK, blockBytes: BLOCK, ...shape });
  const model = new Uint8Array(blocks * BLOCK);
  const random = seededRandom(7);
  let seed = 0;
  const write = (block, count = 1) => {
    const bytes = noise(count * BLOCK, ++seed);
    model.set(bytes, block * BLOCK);
    return it.volume.write(block * BLOCK, bytes);
  };
  /** Everything in memory is done by the next turn of the event loop. */
  const quiet = () => new Promise((resolve) => setTimeout(resolve));
  return Object.assign(it, {
    seen,
    model,
    write,
    quiet,
    again: (how) => it.reopen({ design: spied, ...how }),
    facts: async () => Object.values((await it.volume.status()).facts)[0],
    isIntact: async () => (await it.volume.read(0, model.length)).every((b, at) => b === model[at]),
    cost: (work) => it.count(async () => (await work(), await quiet())),
    async fill() {
      await write(0, blocks);
      await it.volume.settle();
    },
    async overwrite(count, atOnce = 1, pick = () => random(blocks)) {
      const writer = async () => {
        while (count-- > 0) await write(pick());
      };
      await Promise.all(Array.from({ length: atOnce }, writer));
    },
  });
}
