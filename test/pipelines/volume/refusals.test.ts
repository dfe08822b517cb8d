import { expect, it } from "vitest";
import { raid5 } from "../../../pipelines/designs/volume/raid.ts";
import { folder } from "./sets/folder.ts";
import { rig } from "./rig.ts";

it("suggests the option that was meant", () => {
  expect(() => raid5({ spare: 1 })).toThrow('raid5 has no option "spare". Did you mean "spares"?');
});

it("does not advise writing a set file over a member", async () => {
  const { filled, open } = folder();
  await filled();
  await expect(open("a")).rejects.toThrow(/If it is a member, the set file comes first/);
});

it("tags a failure that comes of a bad index", async () => {
  const { volume, disks } = await rig(raid5(), 3);
  await volume.write(0, new Uint8Array(4096).fill(1), { fua: true });
  await volume.scrub();
  const misled = () => {
    throw new RangeError("Outside its table");
  };
  for (const disk of disks) disk.intercept(misled);
  for (const call of [() => volume.read(0, 1), () => volume.scrub()]) {
    await expect(call()).rejects.toMatchObject({
      _tag: "SetRefused",
      cause: { name: "RangeError" },
    });
  }
});
