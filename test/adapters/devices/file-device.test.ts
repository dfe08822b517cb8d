import { readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { holdsOtherData, openFileDevice } from "../../../adapters/devices/file-device.ts";
import { Flusher } from "../../../adapters/devices/file/flusher.ts";
import { Pace } from "../../../adapters/devices/file/pace.ts";
import { memoryDevice } from "../../../adapters/devices/memory-device.ts";
import { MiB } from "../../../core/units.ts";
import { scratch, shell } from "../scratch.ts";
import { checkAgainstModel, expectBytes, pattern, readFrom } from "./contract.ts";

async function create(bytes: number) {
  const path = `${scratch()}/disk`;
  const device = await openFileDevice(path, { create: bytes });
  onTestFinished(() => device.close());
  return { path, device };
}

describe("openFileDevice", () => {
  it("agrees with an array", async () => {
    const { path, device } = await create(300_001);
    const model = await checkAgainstModel(device);
    expectBytes(readFileSync(path), model);
  });

  it("makes a private, sparse file, which zeroing leaves sparse", async () => {
    const { path, device } = await create(2 ** 30);
    await device.zero(5, 900_000);
    expect(await holdsOtherData(device)).toBe(false);
    expect(statSync(path)).toMatchObject({ size: 2 ** 30, blocks: 0, mode: 0o100600 });
  });

  it("takes large requests, of more buffers than a system call does", async () => {
    const { path, device } = await create(5 * MiB);
    const [bytes, into] = [pattern(5 * MiB), new Uint8Array(5 * MiB)];
    const parts = (whole: Uint8Array, count: number) =>
      Array.from({ length: count }, (_, at) => whole.subarray(at * 4096, at * 4096 + 4096));
    await device.write(0, parts(bytes, 1280));
    await device.zero(100, 3 * MiB);
    bytes.fill(0, 100, 3 * MiB + 100);
    const reading = device.read(0, parts(into, 1280));
    await device.close();
    await reading;
    expectBytes(into, bytes);
    expectBytes(readFileSync(path), bytes);
    await expect(readFrom(device, 0, 1)).rejects.toThrow("it is closed");
  });

  it("fails to read what was cut off", async () => {
    const { path, device } = await create(8 * MiB);
    truncateSync(path, 1000);
    await expect(readFrom(device, 900, 200)).rejects.toThrow("it ends before byte 1100 (EIO)");
    await expect(readFrom(device, 0, 5 * MiB)).rejects.toThrow("it ends before");
  });

  it("leaves a file that is there as it is, unless it is to grow", async () => {
    const path = `${scratch()}/disk`;
    writeFileSync(path, "mine");
    for (const [options, bytes] of [[{}, 4], [{ grow: true }, 9], [{ grow: true, create: 2 }, 9]]) {
      const device = await openFileDevice(path, { create: 9, ...options });
      expect([device.bytes, await holdsOtherData(device)]).toEqual([bytes, true]);
      await device.close();
    }
    const device = await openFileDevice(path, { readOnly: true });
    await expect(device.write(0, [pattern(1)])).rejects.toMatchObject({ code: "EROFS" });
    await expect(device.zero(0, 1)).rejects.toMatchObject({ code: "EROFS" });
    await device.close();
    expect(readFileSync(path, "latin1")).toBe("mine\0\0\0\0\0");
  });

  it("names what it cannot open", async () => {
    const directory = scratch();
    shell(directory, "mkfifo fifo");
    await expect(openFileDevice(`${directory}/none`)).rejects.toMatchObject({ _tag: "NotFound" });
    await expect(openFileDevice(directory)).rejects.toThrow("neither a file nor a block device");
    await expect(openFileDevice(`${directory}/fifo`, { readOnly: true })).rejects.toThrow(
      "neither",
    );
    await expect(openFileDevice(`${directory}/new`, { create: -1 })).rejects.toThrow("got -1");
  });
});

describe("holdsOtherData", () => {
  it.each([[MiB - 1, true], [MiB, false], [2 * MiB, true]])("at %d: %s", async (at, holds) => {
    const device = memoryDevice(3 * MiB);
    await device.write(at, [pattern(1)]);
    expect(await holdsOtherData(device)).toBe(holds);
  });
});

describe("Flusher", () => {
  it("never lets a sync that has started answer for a later write, and stays failed", async () => {
    const syncs: { resolve(): void; reject(error: Error): void }[] = [];
    const flusher = new Flusher(() =>
      new Promise((resolve, reject) => syncs.push({ resolve, reject }))
    );
    const first = flusher.flush();
    await null;
    expect(flusher.flush()).toBe(first);
    flusher.noteWrite();
    const second = flusher.flush();
    await null;
    expect(syncs.length).toBe(1);
    syncs[0].resolve();
    await first;
    syncs[1].reject(new Error("lost"));
    await expect(second).rejects.toThrow("lost");
    await expect(flusher.flush()).rejects.toThrow("lost");
    flusher.noteWrite();
    await expect(flusher.flush()).rejects.toThrow("lost");
    expect(syncs.length).toBe(2);
  });
});

describe("Pace", () => {
  /** The share of 20 simulated seconds that a stream of 4 KiB requests spends blocked. */
  function blockedShare(msOf: (index: number, nowMs: number) => number) {
    const pace = new Pace();
    let blockedMs = 0;
    for (let [index, nowMs] = [0, 0]; nowMs < 20_000; index++) {
      if (!pace.mayBlock(nowMs)) nowMs += 1;
      else {
        const ms = msOf(index, nowMs);
        pace.record(4096, nowMs, nowMs += ms);
        blockedMs += ms;
      }
    }
    return blockedMs / 20_000;
  }

  it("blocks on a cache, whatever the odd pause", () => {
    expect(blockedShare((index) => index % 1000 ? 0.03 : 50)).toBeCloseTo(1, 2);
  });

  it("keeps disks in the pool, even if most requests hit the cache", () => {
    expect(blockedShare(() => 8)).toBeLessThan(0.01);
    expect(blockedShare(() => 0.15)).toBeLessThan(0.01);
    expect(blockedShare((index) => index % 10 ? 0.004 : 8)).toBeLessThan(0.01);
  });

  it("comes back once the cache is warm", () => {
    expect(blockedShare((_, nowMs) => nowMs < 5000 ? 8 : 0.03)).toBeGreaterThan(0.7);
  });
});
