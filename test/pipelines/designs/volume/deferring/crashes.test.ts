import { describe, expect, it } from "vitest";
import { afraid, mscCt, straid } from "../../../../../pipelines/designs/volume/mod.ts";
import { noise, rig } from "../../../volume/rig.ts";

const BLOCK = 4096;
const chunkBytes = 4 * BLOCK;
const bytes = 2 * chunkBytes;
const [before, after] = [noise(bytes, 1), noise(bytes, 2)];
const WRITTEN = [0, 3];

/**
 * Cuts the power at the `cut`th write in place, and loses the member whose blocks nobody wrote.
 * Gives what is then read, if it got that far.
 */
async function readAfter(design, safety, cut) {
  const set = await rig(design, 3, { bytes, safety });
  const { clock, volume } = set;
  await clock.run(volume.write(0, before).then(() => volume.settle()));
  for (const disk of set.disks) {
    disk.intercept(({ kind, purpose }) => {
      const isInPlace = kind === "write" && (purpose === "data" || purpose === "parity");
      if (isInPlace && cut-- === 0) set.cutPower("keep");
    });
  }
  const writes = WRITTEN.map((at) => volume.write(at * BLOCK, blockOf(after, at)));
  await clock.run(Promise.allSettled(writes).then(() => volume.settle())).catch(() => {});
  await clock.run(clock.sleep(1));
  if (cut >= 0) return undefined;
  const reopened = await set.mount({ without: [1], readOnly: true });
  return Promise.all(
    Array.from(
      { length: bytes / BLOCK },
      (_, at) =>
        reopened.read(at * BLOCK, BLOCK).then((found) => {
          const allowed = WRITTEN.includes(at) ? [before, after] : [before];
          return allowed.some((it) => Buffer.compare(found, blockOf(it, at)) === 0)
            ? "right"
            : "wrong";
        }, (error) => error._tag),
    ),
  );
}

function blockOf(data, at) {
  return data.subarray(at * BLOCK, (at + 1) * BLOCK);
}

async function outcomes(design, safety) {
  const all = [];
  for (let cut = 0, read; (read = await readAfter(design, safety, cut)); cut++) all.push(...read);
  return [...new Set(all)].sort();
}

describe("a crash between data and parity, and then a lost member", () => {
  it.each([
    ["AFRAID's mark", afraid({ chunkBytes }), ["DataLost", "right"]],
    ["StRAID's reclaim", straid({ chunkBytes, logCopies: 2 }), ["right"]],
    ["MSC-CT's destage", mscCt({ chunkBytes, readStrideBlocks: 9, writeStrideBlocks: 9 }), [
      "right",
    ]],
  ])("gives wrong bytes after %s only in paper safety", async (_, design, allowed) => {
    expect(await outcomes(design, "paper")).toContain("wrong");
    const safe = await outcomes(design, "full");
    expect(safe).toContain("right");
    expect(safe.filter((it) => !allowed.includes(it))).toEqual([]);
  });
});
