import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { openNbdDevice } from "../../adapters/nbd/nbd-device.ts";
import { MiB } from "../../core/units.ts";
import { checkAgainstModel, expectBytes, pattern, readFrom } from "../adapters/devices/contract.ts";
import { scratch } from "../adapters/scratch.ts";
import { nbdkit } from "./tools.ts";

const STRICT = ["minimum=4096", "maximum=65536", "error-policy=error"];

describe("our NBD client on nbdkit", () => {
  it.each([
    ["as it comes", [], []],
    ["with the oldest handshake", ["--mask-handshake=0"], []],
    ["with no zeroing", ["--filter=nozero"], []],
    ["with strict sizes", ["--filter=blocksize-policy"], STRICT.map((rule) => `blocksize-${rule}`)],
  ])("agrees with an array %s", async (_, options, parameters) => {
    const file = `${scratch()}/disk`;
    writeFileSync(file, new Uint8Array(4 * MiB));
    const { address } = await nbdkit(...options, "file", file, ...parameters);
    const device = await openNbdDevice(address);
    const model = await checkAgainstModel(device, 60);
    await device.close();
    expectBytes(readFileSync(file), model);
  });

  it("splits what is too long for one request", async () => {
    const device = await openNbdDevice((await nbdkit("memory", "1T")).address);
    const bytes = pattern(70 * MiB);
    await device.write(2 ** 33 - 99, [bytes]);
    await device.zero(0, 2 ** 33);
    expectBytes(await readFrom(device, 2 ** 33 - 99, bytes.length), bytes.fill(0, 0, 99));
    await device.close();
  });

  it("passes its errors on", async () => {
    const faults = ["error=ENOSPC", "error-pwrite-rate=1"];
    const device = await openNbdDevice(
      (await nbdkit("--filter=error", "null", "1M", ...faults)).address,
    );
    await expect(device.write(0, [pattern(9)])).rejects.toMatchObject({ code: "ENOSPC" });
    expect([...await readFrom(device, 0, 1)]).toEqual([0]);
    await device.close();
  });

  it("fails for good when the server is killed", async () => {
    const { address, kill } = await nbdkit("--filter=delay", "memory", "1M", "rdelay=100");
    const device = await openNbdDevice(address);
    const reading = readFrom(device, 0, 1).catch((error) => error);
    await kill();
    expect(await reading).toMatchObject({ _tag: "IoFailed" });
    await expect(device.flush()).rejects.toMatchObject({ _tag: "IoFailed" });
    await device.close();
  });
});
