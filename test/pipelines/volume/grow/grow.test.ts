import { describe, expect, it } from "vitest";
import { raid5 } from "../../../../pipelines/designs/volume/raid.ts";
import { planVolume } from "../../../../pipelines/volume/plan.ts";
import { noise } from "../rig.ts";
import { BLOCK, cutEverywhere, logged, shelf, tiered } from "./shelf.ts";

const DESIGNS = [["autoraid", tiered()], ["lsa", logged()]];

describe.each(DESIGNS)("a growing %s", (_, design) => {
  it("takes requests meanwhile, in order, and can then be filled", async () => {
    const v = await shelf(design, 3);
    await v.fill();
    let isGrown = false;
    const grown = v.volume.grow({ add: v.open(v.newDisk(0)), bytes: 200 * BLOCK })
      .finally(() => isGrown = true);
    const user = async () => {
      while (!isGrown) await v.overwrite(1).then(() => v.volume.flush());
    };
    await Promise.all([grown, user(), user(), user()]);
    await v.check();
    await v.fill();
    await v.overwrite(10);
    await v.reopen({ without: [0] });
    await v.check();
  });

  it("knows a member that was away meanwhile", async () => {
    const v = await shelf(design, 3);
    await v.fill();
    await v.reopen({ without: [1] });
    await v.volume.grow({ add: v.open(v.newDisk(0)), bytes: 300 * BLOCK });
    expect(v.warnings.join()).toMatch(/Member 1 is absent, and needs \d+ bytes/);
    await v.fill();
    await v.reopen({ readOnly: true });
    expect(await v.states()).toEqual(["ok", "stale", "ok", "ok"]);
    await v.check();
    await v.reopen();
    expect((await v.volume.repair()).health).toBe("healthy");
    await v.reopen({ without: [2] });
    await v.check();
  });
});

describe("grow", () => {
  it("leaves a volume as it was or grown after a power cut", async () => {
    // The simulation tests cut at every request.
    expect(await cutEverywhere(tiered(), 3, { step: 29 })).toEqual([
      "32256 bytes on 3",
      "64512 bytes on 4",
    ]);
  });

  it("spreads AutoRAID over disks of any size, and takes no more of the old ones", async () => {
    const v = await shelf(tiered(), 3, { bytes: 200 * BLOCK, fixed: 0 });
    await v.fill();
    const [usual] = v.lengths;
    await expect(v.volume.grow({ bytes: 300 * BLOCK })).rejects.toThrow(/hold \d+ bytes/);
    let roomBytes = 0;
    for (const extents of [-6, 20, 20]) {
      const add = v.open(v.newDisk(usual + extents * 8 * BLOCK));
      const report = await v.volume.grow({ add });
      expect(report.roomBytes).toBeGreaterThan(roomBytes);
      ({ roomBytes } = report);
      await v.volume.settle();
      expect((await v.volume.status()).facts.classes.extentsUsed.at(-1)).toBeGreaterThan(0);
    }
    await v.volume.grow({ bytes: roomBytes });
    await v.fill();
    await v.reopen({ without: [4] });
    await v.check();
  });

  it("spreads a full log over a new disk, which makes room", async () => {
    const v = await shelf(logged(), 3, { bytes: 200 * BLOCK, fixed: 0 });
    await v.fill();
    await v.volume.grow({ add: v.open(v.newDisk(v.lengths[0])) });
    const bytes = 260 * BLOCK;
    await expect(v.volume.grow({ bytes })).rejects.toThrow(/let reclaim spread/);
    await v.volume.settle();
    await v.volume.grow({ bytes });
    await v.write(200 * BLOCK, 60 * BLOCK);
    await v.check();
  });

  it("refuses what it cannot do, and writes nothing", async () => {
    const v = await shelf(tiered({ maxMembers: 4 }), 3, { fixed: 0 });
    const [small, used, fourth] = [4096, v.lengths[0], v.lengths[0]].map((it) =>
      v.open(v.newDisk(it))
    );
    await used.write(0, [noise(BLOCK)]);
    const plain = await shelf(raid5(), 3, { maxBytes: undefined });
    let writes = 0;
    for (const disk of [...v.disks, ...plain.disks]) {
      disk.intercept(({ kind }) => writes += kind === "read" ? 0 : 1);
    }
    const refusals = [
      [{}, /a member to add, a new size, or both/],
      [{ bytes: BLOCK }, /cannot shrink/],
      [{ bytes: "lots" }, /bytes/],
      [{ bytes: "3MiB" }, /made to grow to 2097152 bytes/],
      [{ add: small }, /"disk3" has 4096 bytes, and needs/],
      [{ add: used }, /"disk4" holds other data/],
      [{ add: v.open(0) }, /"disk0" is a member already/],
      [{ add: fourth, signal: AbortSignal.abort(new Error("Stop")) }, /Stop/],
    ];
    for (const [options, cause] of refusals) {
      await expect(v.volume.grow(options)).rejects.toThrow(cause);
    }
    await expect(plain.volume.grow({ bytes: "1MiB" })).rejects.toThrow(/raid5 cannot grow/);
    expect(writes).toBe(0);
    await v.volume.grow({ add: used, force: true });
    await expect(v.volume.grow({ add: fourth })).rejects.toThrow(/4 members at most/);
    const shape = { bytes: "2MiB", maxBytes: "1MiB", blockBytes: BLOCK };
    expect(() => planVolume(raid5(), 3, shape)).toThrow(/takes no maxBytes/);
    expect(() => planVolume(logged(), 3, shape)).toThrow(/at least the size/);
  });
});
