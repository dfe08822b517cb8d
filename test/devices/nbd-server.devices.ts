import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { openFileDevice } from "../../adapters/devices/file-device.ts";
import { serveNbd } from "../../adapters/nbd/serve-nbd.ts";
import { MiB } from "../../core/units.ts";
import { expectBytes } from "../adapters/devices/contract.ts";
import { targetOf } from "../adapters/nbd/target.ts";
import { scratch } from "../adapters/scratch.ts";
import { fioVerify, run } from "./tools.ts";

const BYTES = 64 * MiB;

async function serve(options?: object) {
  const directory = scratch();
  const file = `${directory}/disk`;
  const device = await openFileDevice(file, { create: BYTES });
  const errors: unknown[] = [];
  const server = await serveNbd(targetOf(device), {
    ...options ?? { socket: `${directory}/s` },
    onError: (error) => errors.push(error),
  });
  onTestFinished(async () => {
    await server.close();
    await device.close();
    expect(errors).toEqual([]);
  });
  return { directory, file, address: server.address };
}

describe("our NBD server", () => {
  it("is described by nbdinfo", async () => {
    const { address } = await serve();
    for (const options of [[], ["--list"]]) {
      expect(JSON.parse(await run("nbdinfo", "--json", ...options, address))).toMatchObject({
        protocol: "newstyle-fixed",
        exports: [{
          "export-size": BYTES,
          is_read_only: false,
          can_flush: true,
          can_fua: true,
          can_trim: true,
          can_zero: true,
          can_multi_conn: true,
          block_size_preferred: 4096,
        }],
      });
    }
    const readOnly = await serve({ port: 0, readOnly: true });
    expect(await run("nbdinfo", readOnly.address)).toContain("is_read_only: true");
  });

  it.each([undefined, { port: 0 }])("is verified by fio: %j", async (options) => {
    const { address } = await serve(options);
    await fioVerify(address, "--bs=4k", "--io_size=16m", "--fsync=512");
    await fioVerify(address, "--bsrange=512-300k", "--bs_unaligned=1");
  });

  it("takes and gives an image through nbdcopy, on four connections", async () => {
    const { directory, file, address } = await serve();
    const image = randomBytes(BYTES).fill(0, 3 * MiB + 5, 9 * MiB);
    writeFileSync(`${directory}/in`, image);
    writeFileSync(file, randomBytes(8 * MiB), { flag: "r+" });
    await run("nbdcopy", "--flush", "--connections=4", "--threads=4", `${directory}/in`, address);
    expectBytes(readFileSync(file), image);
    await run("nbdcopy", `--request-size=${32 * MiB}`, address, `${directory}/out`);
    expectBytes(readFileSync(`${directory}/out`), image);
  });

  it("holds a file system that qemu-img wrote, and obeys qemu-io", async () => {
    const { directory, file, address } = await serve();
    const image = `${directory}/image`;
    await run("mkfs.ext4", "-q", "-d", "docs", image, "64M");
    await run("qemu-img", "convert", "-n", "-f", "raw", "-O", "raw", image, address);
    expect(await run("qemu-img", "compare", image, address)).toContain("identical");
    await run("e2fsck", "-fn", file);
    const commands = [
      ...["write -f -P 7 1 8M", "write -z 11 2M", "write -z -u 3M 2M", "discard 6M 1M", "flush"],
      ...["read -P 7 1 10", "read -P 0 11 2M", "read -P 0 3M 2M", "read -P 0 6M 1M"],
    ].flatMap((command) => ["-c", command]);
    expect(await run("qemu-io", "-f", "raw", "-d", "unmap", ...commands, address))
      .not.toContain("failed");
  });
});
