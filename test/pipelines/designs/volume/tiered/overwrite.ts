import { Buffer } from "node:buffer";
import { seededRandom } from "../../../../../adapters/seeded-random.ts";
import { noise } from "../../../volume/rig.ts";

export const BLOCK = 4096;

/** Whether the volume holds just what the model does. */
export async function holds({ volume }, model) {
  return Buffer.compare(await volume.read(0, model.length), model) === 0;
}

/** Writes the whole volume in pieces of `blocks`, and gives a model of it. */
export async function fill({ volume }, blocks = 1, bytes = volume.bytes) {
  const model = noise(bytes);
  for (let at = 0; at < bytes; at += blocks * BLOCK) {
    await volume.write(at, model.subarray(at, at + blocks * BLOCK));
  }
  return model;
}

/** Overwrites the model's bytes `times` over at random, eight writes at a time and with no pause. */
export async function overwrite({ volume }, model, times) {
  const random = seededRandom(times);
  const source = noise(model.length, 7);
  const blocks = model.length / BLOCK;
  let left = times * blocks;
  await Promise.all(Array.from({ length: 8 }, async () => {
    while (left > 0) {
      const count = 1 + random(8);
      const [from, to] = [random(blocks - count + 1), random(blocks - count + 1)];
      const bytes = source.subarray(from * BLOCK, (from + count) * BLOCK);
      left -= count;
      model.set(bytes, to * BLOCK);
      await volume.write(to * BLOCK, bytes);
    }
  }));
}
