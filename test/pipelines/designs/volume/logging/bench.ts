import { Buffer } from "node:buffer";
import { expect } from "vitest";
import { noise, rig } from "../../../volume/rig.ts";

/** A rig whose blocks all start with noise, and a model of what they should hold. */
export async function bench(design, members, { blocks = 12, blockBytes = 512, ...shape } = {}) {
  const it = await rig(design, members, { bytes: blocks * blockBytes, blockBytes, ...shape });
  const model = noise(blocks * blockBytes).slice();
  let seed = 1;
  await it.volume.write(0, model);
  await it.volume.settle();
  const { mount } = it;
  return Object.assign(it, {
    model,
    // Loading the stored graph is slow, and the simulation test does it.
    mount: (how) => mount({ design: it.plan.design, ...how }),
    write(block, count = 1) {
      const bytes = noise(count * blockBytes, ++seed);
      model.set(bytes, block * blockBytes);
      return it.volume.write(block * blockBytes, bytes);
    },
    read: (block, count = 1) => it.volume.read(block * blockBytes, count * blockBytes),
    async check() {
      expect(Buffer.compare(await it.volume.read(0, model.length), model)).toBe(0);
    },
    facts: async () => (await it.volume.status()).facts.log,
    /** Lets background work run. */
    wait: (ms = 1) => it.clock.run(it.clock.sleep(ms)),
    /** The blocks that `work` reads and writes, as [read, written] by purpose. */
    async cost(work) {
      await it.count(work);
      const of = (purpose) =>
        ["readBytes", "writtenBytes"].map((key) =>
          it.devices.reduce((sum, { counts }) => sum + counts.byPurpose[purpose][key], 0) /
          blockBytes
        );
      return { data: of("data"), parity: of("parity"), log: of("log") };
    },
    /** Cuts the power at the `nth` device write or flush of `work`. Gives whether there was one. */
    async crashAt(nth, work) {
      for (const device of it.devices) {
        for (const name of ["write", "flush"]) {
          const call = device[name];
          device[name] = (...args) => (nth-- === 0 && it.cutPower("random"), call(...args));
        }
      }
      await work().catch(() => {});
      const hasCrashed = nth < 0;
      nth = Infinity;
      return hasCrashed;
    },
  });
}

export function pairsOf(count) {
  return [...Array(count).keys()].flatMap((b) => [...Array(b).keys()].map((a) => [a, b]));
}
