import { describe, expect, it } from "vitest";
import { countingDevice } from "../../../adapters/devices/counting-device.ts";
import { intraDiskDevice } from "../../../adapters/devices/intra-disk.ts";
import { memoryDevice } from "../../../adapters/devices/memory-device.ts";
import { withFaults } from "../../../adapters/devices/with-faults.ts";
import { checkAgainstModel, expectBytes, pattern, readFrom } from "./contract.ts";

async function filled(scheme = "interleaved") {
  const disk = withFaults(memoryDevice(32 * 512));
  const device = intraDiskDevice(disk, { segmentSectors: 16, checkSectors: 4, scheme });
  const bytes = pattern(device.bytes);
  await device.write(0, [bytes]);
  return { disk, device, bytes };
}

describe("intraDiskDevice", () => {
  it.each([{}, { segmentSectors: 2, checkSectors: 1 }, { scheme: "rs", segmentSectors: 19 }])(
    "agrees with an array, and keeps its checks right: %j",
    async (options) => {
      const disk = withFaults(memoryDevice(140_000));
      const device = intraDiskDevice(disk, options);
      const model = await checkAgainstModel(device);
      for (let at = 0; at < disk.bytes; at += 129 * 512) disk.failReads(at, 512);
      expectBytes(await readFrom(device, 0, device.bytes), model);
    },
  );

  it("puts the XOR of each class in the middle", async () => {
    const disk = memoryDevice(4096);
    const device = intraDiskDevice(disk, { segmentSectors: 8, checkSectors: 2 });
    await device.write(0, [1, 2, 4, 8, 16, 32].map((value) => new Uint8Array(512).fill(value)));
    const firsts = (await readFrom(disk, 0, 4096)).filter((_, at) => at % 512 === 0);
    expect([...firsts]).toEqual([1, 2, 21, 42, 4, 8, 16, 32]);
  });

  it("takes a sixteenth, and writes data and checks with one request", async () => {
    const disk = countingDevice(memoryDevice(2 ** 20));
    const device = intraDiskDevice(disk);
    expect(device.bytes).toBe(2 ** 20 * 15 / 16);
    await device.write(4096, [pattern(4096)]);
    expect(disk.counts).toMatchObject({ reads: 1, writes: 1 });
    await device.write(0, [pattern(120 * 512)]);
    await readFrom(device, 0, 120 * 512);
    expect(disk.counts).toMatchObject({ reads: 2, writes: 2 });
  });

  it("mends every burst, and rewrites it", async () => {
    const { disk, device, bytes } = await filled();
    for (let sector = 0; sector <= 28; sector++) {
      disk.failReads(sector * 512, 4 * 512);
      expectBytes(await readFrom(device, 0, device.bytes), bytes);
      await readFrom(disk, 0, disk.bytes);
    }
  });

  it("mends scattered sectors with Reed-Solomon, under a write too", async () => {
    const { disk, device, bytes } = await filled("rs");
    for (const sector of [0, 4, 8, 12]) disk.failReads(sector * 512, 512);
    await device.write(7, [new Uint8Array(9)]);
    expectBytes(await readFrom(device, 0, device.bytes), bytes.fill(0, 7, 16));
  });

  it("loses only what is beyond mending, until it is written", async () => {
    const { disk, device, bytes } = await filled();
    for (const sector of [0, 1, 4]) disk.failReads(sector * 512, 512);
    expectBytes(await readFrom(device, 512, 5000), bytes.subarray(512, 5512));
    await expect(readFrom(device, 511, 2)).rejects.toThrow("sector at 0 is beyond mending");
    await expect(device.write(1, [pattern(511)])).rejects.toThrow("beyond mending");
    await device.write(0, [bytes.subarray(0, 512)]);
    expectBytes(await readFrom(device, 0, device.bytes), bytes);
  });

  it.each([{ checkSectors: 0 }, { checkSectors: 7 }, { segmentSectors: 8 }, { sectorBytes: 100 }])(
    "refuses %j",
    (options) => expect(() => intraDiskDevice(memoryDevice(0), options)).toThrow("must be"),
  );
});
