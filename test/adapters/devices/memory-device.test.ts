import { describe, expect, it } from "vitest";
import { countingDevice } from "../../../adapters/devices/counting-device.ts";
import { memoryDevice } from "../../../adapters/devices/memory-device.ts";
import { checkAgainstModel, pattern, readFrom } from "./contract.ts";

describe("memoryDevice", () => {
  it("agrees with an array", async () => {
    await checkAgainstModel(memoryDevice(200_001), 60);
  });

  it("can be a terabyte", async () => {
    const device = memoryDevice(2 ** 40);
    await device.write(2 ** 40 - 4, [Uint8Array.of(1, 2, 3, 4)]);
    await device.zero(1, 2 ** 40 - 3);
    expect([...await readFrom(device, 2 ** 40 - 5, 5)]).toEqual([0, 0, 0, 3, 4]);
  });

  it("refuses a size that is none", () => {
    expect(() => memoryDevice(1.5)).toThrow("got 1.5");
  });
});

describe("countingDevice", () => {
  it("passes requests on", async () => {
    await checkAgainstModel(countingDevice(memoryDevice(20_000)));
  });

  it("counts by purpose, tells its listener, and starts again", async () => {
    const seen: unknown[] = [];
    const device = countingDevice(memoryDevice(100), (request) => seen.push(request));
    await device.write(3, [pattern(5), pattern(2)], "parity");
    await readFrom(device, 1, 4);
    await device.zero(0, 9, "log");
    await device.flush();
    const { counts } = device;
    device.reset();
    expect(counts).toMatchObject({ reads: 1, writes: 1, readBytes: 4, writtenBytes: 7 });
    expect(counts).toMatchObject({ flushes: 1, zeros: 1 });
    expect(counts.byPurpose.data).toEqual({ reads: 1, writes: 0, readBytes: 4, writtenBytes: 0 });
    expect(counts.byPurpose.parity).toEqual({ reads: 0, writes: 1, readBytes: 0, writtenBytes: 7 });
    expect(device.counts).toMatchObject({ reads: 0, byPurpose: { parity: { writes: 0 } } });
    expect(seen).toEqual([
      { kind: "write", offset: 3, bytes: 7, purpose: "parity" },
      { kind: "read", offset: 1, bytes: 4, purpose: "data" },
      { kind: "zero", offset: 0, bytes: 9, purpose: "log" },
      { kind: "flush", offset: 0, bytes: 0, purpose: "data" },
    ]);
  });
});
