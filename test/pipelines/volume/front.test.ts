import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../adapters/seeded-random.ts";
import { raid5 } from "../../../pipelines/designs/volume/raid.ts";
import { hex } from "../../support/sweep.ts";
import { noise, rig } from "./rig.ts";

const BYTES = 65_536;
/** Its journal is so short that a long trim enters in several batches. */
const small = () =>
  rig(raid5({ chunkBytes: 512 }), 3, { bytes: BYTES, blockBytes: 512, journalBytes: 1 });

describe("calls that overlap", () => {
  it("keep a write from being wiped by a trim that was made before it", async () => {
    const { volume, plan } = await small();
    expect(BYTES / 512 / plan.label.pieceBlocks).toBeGreaterThan(8);
    await volume.write(0, noise(BYTES));
    await Promise.all([volume.trim(0, BYTES), volume.write(BYTES - 4, noise(4, 2))]);
    expect(hex(await volume.read(BYTES - 8, 8))).toBe(`00000000${hex(noise(4, 2))}`);
  });

  it.each([1, 2, 3, 4, 5, 6])("take effect in their order, trims too (seed %i)", async (seed) => {
    const { volume } = await small();
    const random = seededRandom(seed);
    const model = new Uint8Array(BYTES);
    const calls = [];
    for (let at = 0; at < 100; at++) {
      const offset = random(BYTES);
      const length = random(Math.min(BYTES - offset, [600, 6000, BYTES][random(3)]) + 1);
      const kind = random(3);
      if (kind === 0) {
        model.set(noise(length, at), offset);
        calls.push(volume.write(offset, noise(length, at)));
      } else if (kind === 1) {
        model.fill(0, offset, offset + length);
        calls.push(volume.trim(offset, length));
      } else {
        const expected = hex(model.subarray(offset, offset + length));
        calls.push(volume.read(offset, length).then((it) => expect(hex(it)).toBe(expected)));
      }
      if (random(5) === 0) await calls[random(calls.length)];
    }
    await Promise.all(calls);
    expect(hex(await volume.read(0, BYTES))).toBe(hex(model));
    await volume.trim(0, BYTES);
    expect((await volume.read(0, BYTES)).some(Boolean)).toBe(false);
  });
});
