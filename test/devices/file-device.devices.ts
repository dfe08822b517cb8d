import { constants, readdirSync, readFileSync, statSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { holdsOtherData, openFileDevice } from "../../adapters/devices/file-device.ts";
import { MiB } from "../../core/units.ts";
import { checkAgainstModel, expectBytes, pattern, readFrom } from "../adapters/devices/contract.ts";
import { scratch } from "../adapters/scratch.ts";
import { loopDevice, run, runAsRoot } from "./tools.ts";

/** Whether this process has `path` open with `O_DIRECT`, by the kernel's account. */
function isOpenDirect(path: string): boolean {
  return readdirSync("/proc/self/fd").some((fd) => {
    if (statSync(`/proc/self/fd/${fd}`, { throwIfNoEntry: false })?.ino !== statSync(path).ino) {
      return false;
    }
    const [, flags] = /flags:\s*(\d+)/.exec(readFileSync(`/proc/self/fdinfo/${fd}`, "utf8"));
    return (parseInt(flags, 8) & constants.O_DIRECT) !== 0;
  });
}

const makers = {
  "a file": (bytes: number) => {
    const path = `${scratch()}/disk`;
    return { path, file: path, bytes };
  },
  "a loop device of odd size": async (bytes: number) => ({
    ...await loopDevice(bytes + 512),
    bytes: bytes + 512,
  }),
  "a loop device with 4 KiB sectors": async (bytes: number) => ({
    ...await loopDevice(bytes, 4096),
    bytes,
  }),
};

describe.each(Object.keys(makers).flatMap((kind) => [[kind, false], [kind, true]]))(
  "%s, direct: %s",
  (kind, direct) => {
    it("agrees with an array", async () => {
      const { path, file, bytes } = await makers[kind](8 * MiB);
      const device = await openFileDevice(path, { direct, create: bytes });
      expect([device.bytes, isOpenDirect(path)]).toEqual([bytes, direct]);
      const model = await checkAgainstModel(device, 30);
      // Many more at once than there are buffers, and several to a block.
      model.set(pattern(30_000));
      await Promise.all(
        Array.from({ length: 100 }, (_, at) => at * 300)
          .map((at) => device.write(at, [model.subarray(at, at + 300)])),
      );
      await device.flush();
      expectBytes(readFileSync(file), model);
      await device.close();
    });

    it("zeroes a terabyte, and gives the space back", async () => {
      const { path, file, bytes } = await makers[kind](2 ** 40);
      const device = await openFileDevice(path, { direct, create: bytes });
      expect(device.bytes).toBe(bytes);
      await device.write(0, [pattern(8 * MiB)]);
      await device.zero(1, bytes - 1);
      await device.flush();
      expectBytes(await readFrom(device, 0, 8 * MiB), pattern(8 * MiB).fill(0, 1));
      expect(statSync(file).blocks * 512).toBeLessThan(MiB);
      await device.close();
    });
  },
);

describe("a block device", () => {
  it("is refused while it is open or mounted, and shows that it holds data", async () => {
    const [{ path }, directory] = [await loopDevice(16 * MiB), scratch()];
    const first = await openFileDevice(path);
    expect(await holdsOtherData(first)).toBe(false);
    await expect(openFileDevice(path)).rejects.toThrow("it is mounted or in use (EBUSY)");
    await first.close();
    await run("mkfs.ext4", "-q", path);
    await runAsRoot("mount", path, directory);
    try {
      await expect(openFileDevice(path)).rejects.toThrow("mounted");
      await expect(openFileDevice(path, { readOnly: true })).rejects.toThrow("mounted");
    } finally {
      await runAsRoot("umount", directory);
    }
    const second = await openFileDevice(path, { readOnly: true });
    expect(await holdsOtherData(second)).toBe(true);
    await second.close();
  });
});
