import { describe, expect, it } from "vitest";
import { type Delay, faultyDevice } from "../../../adapters/devices/faulty-device.ts";
import { memoryDevice } from "../../../adapters/devices/memory-device.ts";
import { withFaults } from "../../../adapters/devices/with-faults.ts";
import { seededRandom } from "../../../adapters/seeded-random.ts";
import { checkAgainstModel, readFrom } from "./contract.ts";

const fill = (value: number, bytes = 512) => [new Uint8Array(bytes).fill(value)];
const failure = (code: string) => ({ _tag: "IoFailed", code });

function open(seed = 1, delay?: Delay, bytes = 20_000) {
  const disk = faultyDevice({ bytes, random: seededRandom(seed), delay });
  return { disk, device: disk.open() };
}

describe("a power cut", () => {
  it("keeps all that was flushed", async () => {
    const { disk, device } = open(1, () => {});
    const model = await checkAgainstModel(device, 30);
    await device.flush();
    disk.cutPower("drop");
    expect(disk.peek(0, disk.bytes).join()).toBe(model.join());
  });

  it("leaves each sector any value that it has had, and no other, by the seed", async () => {
    const outcome = async (seed: number) => {
      const { disk, device } = open(seed);
      await device.write(0, fill(1, 1024));
      await device.flush();
      await device.write(0, fill(2, 1024));
      await device.zero(0, 600);
      await device.write(700, fill(3, 10));
      disk.cutPower();
      const bytes = disk.peek(0, 1024);
      return `${bytes[0]}${bytes[511]} ${bytes[512]}${bytes[700]}${bytes[1023]}`;
    };
    const run = () => Promise.all(Array.from({ length: 300 }, (_, seed) => outcome(seed)));
    const outcomes = await run();
    const all = ["11", "22", "00"].flatMap((a) =>
      ["111", "222", "022", "032"].map((b) => `${a} ${b}`)
    );
    expect([...new Set(outcomes)].sort()).toEqual(all.sort());
    expect(await run()).toEqual(outcomes);
  });

  it.each([["keep", 7], ["drop", 0]])("can %s writes in flight", async (how, value) => {
    let release = () => {};
    const { disk, device } = open(1, () => new Promise((resolve) => release = resolve));
    const buffers = fill(7);
    const write = device.write(0, buffers);
    disk.cutPower(how);
    buffers[0].fill(9);
    release();
    await expect(write).rejects.toThrow("the power was cut");
    await expect(device.write(0, fill(8))).rejects.toThrow("the power was cut");
    await expect(device.flush()).rejects.toThrow("the power was cut");
    expect(disk.peek(0, 1)[0]).toBe(value);
  });

  it("can come from a hook, in place of a request", async () => {
    const { disk, device } = open();
    const remove = disk.intercept(({ offset }) => offset === 512 && disk.cutPower("keep"));
    await device.write(0, fill(1));
    await expect(device.write(512, fill(2))).rejects.toMatchObject(failure("EIO"));
    remove();
    expect([...await readFrom(disk.open(), 511, 2)]).toEqual([1, 0]);
  });

  it("tears a terabyte of zeros", async () => {
    for (let seed = 0; seed < 8; seed++) {
      const { disk, device } = open(seed, undefined, 2 ** 40);
      await device.write(0, fill(1, 1024));
      await device.flush();
      await device.zero(512, 2 ** 40 - 512);
      disk.cutPower();
      expect(disk.peek(511, 1)[0]).toBe(1);
    }
  });
});

describe("faultyDevice", () => {
  it("does not flush a write that had not resolved, and takes its bytes late", async () => {
    const { disk, device } = open();
    const buffers = fill(1);
    const requests = [device.write(0, buffers), device.flush()];
    buffers[0].fill(2);
    await Promise.all(requests);
    expect(disk.peek(0, 1)[0]).toBe(2);
    disk.cutPower("drop");
    expect(disk.peek(0, 1)[0]).toBe(0);
  });

  it("never stores what a failed flush covered, though reads see it", async () => {
    const { disk, device } = open();
    await device.write(0, fill(1));
    disk.failNext("flush");
    await expect(device.flush()).rejects.toMatchObject(failure("EIO"));
    await device.flush();
    expect([...await readFrom(device, 0, 1)]).toEqual([1]);
    disk.cutPower("keep");
    expect(disk.peek(0, 1)[0]).toBe(0);
  });

  it("keeps rot through a flush and a power cut", async () => {
    const { disk, device } = open();
    await device.write(0, fill(1));
    disk.rot(5, 1);
    await device.flush();
    disk.cutPower();
    expect([...disk.peek(4, 3)]).toEqual([1, 3, 1]);
  });
});

describe.each([
  ["faultyDevice", () => open()],
  ["withFaults", () => {
    const device = withFaults(memoryDevice(20_000), { delay() {} });
    return { disk: device, device };
  }],
])("the faults of %s", (_, make) => {
  it("are none at first", async () => {
    await checkAgainstModel(make().device);
  });

  it("unplug it, under requests in flight too", async () => {
    const { disk, device } = make();
    const write = device.write(0, fill(1));
    disk.unplug();
    await expect(write).rejects.toMatchObject(failure("ENODEV"));
    await expect(device.write(512, fill(1))).rejects.toMatchObject(failure("ENODEV"));
    disk.plugIn();
    await disk.rot(513, 2);
    expect([...await readFrom(device, 512, 2)]).toEqual([0, 4]);
  });

  it("fail reads until the bytes are written", async () => {
    const { disk, device } = make();
    disk.failReads(512, 1024);
    await readFrom(device, 0, 512);
    await device.write(512, fill(1));
    await readFrom(device, 0, 1024);
    await expect(readFrom(device, 1535, 2)).rejects.toMatchObject(failure("EIO"));
    await device.zero(1024, 512);
    await readFrom(device, 0, 2048);
  });

  it("drop, misdirect and fail one matching request", async () => {
    const { disk, device } = make();
    disk.dropNextWrite(({ purpose }) => purpose === "parity");
    disk.misdirectNextWrite(4, ({ offset }) => offset === 2);
    disk.failNext("write", "EROFS")();
    await device.write(0, fill(1, 1));
    await device.write(1, fill(2, 1), "parity");
    await device.write(2, fill(3, 1));
    disk.failNext("write", "ENOSPC");
    await expect(device.write(0, fill(9, 1))).rejects.toMatchObject(failure("ENOSPC"));
    await device.write(3, fill(4, 1), "parity");
    expect([...await disk.peek(0, 5)]).toEqual([1, 0, 0, 4, 3]);
    disk.misdirectNextRead(3);
    expect([...await readFrom(device, 0, 2), ...await readFrom(device, 0, 2)]).toEqual([
      4,
      3,
      1,
      0,
    ]);
  });
});
