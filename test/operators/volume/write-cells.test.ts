import { expect, it } from "vitest";
import { loadDesign, printDesign } from "../../../mod.ts";
import { raid5, volumeRegistry } from "../../../volume.ts";
import { noise, rig } from "../../pipelines/volume/rig.ts";

it("writeCells refuses data whose parity was never made, and stores none of it", async () => {
  const graph = JSON.parse(
    JSON.stringify(printDesign(raid5()(3))),
    (key, value) => key === "flow" ? value.filter((it) => it.operator !== "encode") : value,
  );
  const { volume } = await rig(loadDesign(graph, volumeRegistry), 3);
  await expect(volume.write(0, noise(4096))).rejects.toThrow("needs an encode");
  expect(await volume.read(0, 4096)).toEqual(new Uint8Array(4096));
});
