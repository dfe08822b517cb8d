import { describe, expect, it } from "vitest";
import * as z from "zod";
import { defineResource } from "../../../../core/graph/define.ts";
import { defineDesign } from "../../../../core/graph/design.ts";
import { flow } from "../../../../core/graph/flow.ts";
import { uses } from "../../../../core/graph/resource.ts";
import { disksKind } from "../../../../operators/volume/disks.ts";
import { locksKind } from "../../../../operators/volume/lock.ts";
import { siteKind } from "../../../../operators/volume/site.ts";
import { BlockLog } from "../../../../operators/volume/state/block-log.ts";
import { arrayKind } from "../../../../operators/volume/state/stripe-array.ts";
import * as v from "../../../../pipelines/designs/volume/mod.ts";
import * as parts from "../../../../pipelines/designs/volume/parts.ts";
import { noise, rig } from "../../../pipelines/volume/rig.ts";

/** RAID 5 beside a log of two mirrored lanes of 4 slots, which only the test uses. */
async function withLog() {
  const { site, disks, locks, locked, restore, update, upkeep } = parts;
  let log;
  const options = z.object({
    site: uses(siteKind),
    disks: uses(disksKind),
    locks: uses(locksKind),
    array: uses(arrayKind),
  });
  const beside = defineResource({ name: "beside", summary: "", kind: arrayKind, options }, (it) => {
    log = new BlockLog({ ...it, lanes: [[0, 1], [1, 2]], laneSlots: 4, tagWords: 2 }, "log");
    return it.array;
  });
  const plain = v.stripeArray("plain", { site, disks, code: "xor:2+1", layout: v.leftSymmetric() });
  const cut = v.aggregateStripe({ array: beside("array", { site, disks, locks, array: plain }) });
  const flows = { write: flow(cut, locked(update())), read: flow(cut, locked(restore)), ...upkeep };
  const design = defineDesign({ name: "test", summary: "", flows });
  const volume = await rig(design, 3, { bytes: 4096 });
  return {
    volume,
    reopen: (without) => volume.reopen({ design, without }),
    log: () => log,
    append: (slots) =>
      log.apply({
        append: slots.map((slot) => ({ slot, tag: [0, slot + 7], bytes: noise(4096, slot + 1) })),
      }),
  };
}

describe("a block log", () => {
  it("keeps blocks and tags through the loss and rebuild of each member", async () => {
    const { volume, reopen, log, append } = await withLog();
    await append([...log().space.take(2), ...log().space.take(1, 1)]);
    for (const member of [0, 1, 2]) {
      await reopen([member]);
      expect([...log().slots()].map((slot) => [slot, log().tagOf(slot), log().tagOf(slot, 1)]))
        .toEqual([[0, 0, 7], [1, 0, 8], [4, 0, 11]]);
      const wanted = [1, 4].map((slot) => ({ slot, bytes: new Uint8Array(4096) }));
      expect(await log().read(wanted)).toEqual([]);
      expect(wanted.map(({ bytes }) => bytes[9])).toEqual([noise(12, 2)[9], noise(12, 5)[9]]);
      await volume.volume.repair({ replace: [volume.replacement(member)], scrub: false });
    }
  });

  it("goes round what is in use, and serves those who wait in order", async () => {
    const { log, append } = await withLog();
    const { space } = log();
    await append(space.take(4));
    const [first, second] = [space.wait(2), space.wait(1)];
    await log().apply({ free: [1] });
    expect([space.isUrgent, space.take(1), space.fill]).toEqual([true, undefined, 3 / 8]);
    await log().apply({ free: [3] });
    expect(await first).toEqual([1, 3]);
    space.stalled(new Error("No room is coming"));
    await expect(second).rejects.toThrow("No room is coming");
    space.putBack([1, 3]);
    expect([space.isUrgent, space.room()]).toEqual([false, 2]);
  });
});
