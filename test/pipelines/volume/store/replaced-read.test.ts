import { Buffer } from "node:buffer";
import { describe, expect, it } from "vitest";
import { raid5 } from "../../../../pipelines/designs/volume/raid.ts";
import { noise, rig } from "../rig.ts";

describe("a read that fails after its member has been replaced", () => {
  it("is not tried again on the blank replacement, in paper safety", async () => {
    const { volume, devices, disks, clock, replacement } = await rig(raid5(), 3, {
      bytes: 4096,
      safety: "paper",
    });
    await volume.write(0, noise(4096));
    const { read } = devices[0];
    devices[0].read = (...args) =>
      args[2] === "data" ? clock.sleep(10).then(() => read(...args)) : read(...args);
    const reading = volume.read(0, 4096);
    disks[0].unplug();
    const repairing = volume.repair({ replace: [replacement(0)] });
    const [found] = await clock.run(Promise.all([reading, repairing]));
    expect(Buffer.compare(found, noise(4096))).toBe(0);
  });
});
