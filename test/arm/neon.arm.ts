/** The addon's kernels, built for 64-bit ARM and run under qemu-user, against the plain kernel. */
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { nativeKernels } from "../../coding/kernels/native/native.ts";
import { expectPlainBehaviour } from "../coding/kernels/cases.ts";

const sources = fileURLToPath(new URL("../../coding/kernels/native", import.meta.url));
const bytesOf = (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

it("gives the plain kernel's bytes with NEON and ARM's CRC", () => {
  const folder = mkdtempSync(join(tmpdir(), "stripeline-arm-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const driver = join(folder, "driver");
  const files = readdirSync(sources).filter((name) =>
    name.endsWith(".c") && !["addon.c", "later.c"].includes(name)
  );
  const flags = "-std=gnu11 -O2 -Wall -Wextra -Werror -static -I.".split(" ");
  const main = fileURLToPath(new URL("driver.c", import.meta.url));
  execFileSync("aarch64-linux-gnu-gcc", [...flags, main, ...files, "-o", driver], { cwd: sources });
  expect(`${execFileSync("qemu-aarch64", [driver, "name"])}`).toBe("neon crc32");

  function run(program, geometry, buffers, checksums = new Uint32Array(0)) {
    const memory = Buffer.concat(buffers);
    const head = Uint32Array.of(
      program.byteLength,
      memory.length,
      checksums.byteLength,
      ...geometry,
    );
    const input = Buffer.concat([head, program, Uint8Array.of(0), memory, checksums].map(bytesOf));
    const output = execFileSync("qemu-aarch64", [driver], { input });
    let at = 0;
    for (const into of [...buffers, bytesOf(checksums)]) {
      into.set(output.subarray(at, at += into.length));
    }
    return checksums;
  }
  const [kernel] = nativeKernels({
    instructionSets: [{
      name: "neon",
      compile: (program) => (cellBytes, cellsPerBuffer, stripes, checksums, ...buffers) =>
        run(program, [cellBytes, cellsPerBuffer, stripes], buffers.flat(), checksums),
      checksum: (bytes, previous) =>
        run(new Uint32Array(0), [0, 0, 0], [bytes], Uint32Array.of(previous))[0],
    }],
  });
  expectPlainBehaviour(kernel, 100);
});
