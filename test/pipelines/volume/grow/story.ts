import { expect } from "vitest";
import { BLOCK, shelf } from "./shelf.ts";

/** Grows a full volume again and again at random, and fills it to the last byte each time. */
export async function growAtRandom(design, members, seed, shape = {}) {
  const v = await shelf(design, members, { seed, fixed: seed % 2 ? 0 : undefined, ...shape });
  const { random } = v;
  await v.fill();
  for (let round = 0; round < 4; round++) {
    const extra = (random(16) - 3) * 8 * BLOCK;
    const add = v.open(v.newDisk(v.lengths[0] + extra));
    const busy = Promise.all([v.overwrite(15), v.overwrite(15)]);
    const { roomBytes } = await v.volume.grow({ add });
    await busy;
    if (random(2)) await v.volume.settle();
    await v.volume.grow({ bytes: roomBytes + (seed % 2 ? 0 : random(40) * BLOCK) });
    await v.check();
    await v.fill();
    await v.overwrite(60);
    await v.check();
  }
  expect((await v.volume.scrub()).health, `seed ${seed}`).toBe("healthy");
  await v.reopen({ without: [random(members + 4)] });
  await v.check();
  await v.volume.close();
}
