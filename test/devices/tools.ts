/** Programs that we did not write. Each works only on what the test has set up. */
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, onTestFinished } from "vitest";
import { scratch } from "../adapters/scratch.ts";

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };

/** Gives a program's output, and fails if it does. A server in this process runs on meanwhile. */
export async function run(program: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(program, args, { env, maxBuffer: 2 ** 26 })).stdout;
}

/** As `run`, through `sudo` unless this is root. */
export function runAsRoot(program: string, ...args: string[]): Promise<string> {
  return process.getuid() === 0 ? run(program, ...args) : run("sudo", "-n", program, ...args);
}

/** Has fio write to an NBD address at depth 16, and verify all that it wrote. */
export async function fioVerify(address: string, ...options: string[]): Promise<void> {
  const report = await run(
    "fio",
    ...["--name=verify", "--ioengine=nbd", `--uri=${address}`, "--iodepth=16", "--rw=randwrite"],
    ...["--verify=crc32c", "--verify_fatal=1", "--verify_state_save=0", "--output-format=json"],
    ...options,
  );
  const [{ error, read }] = JSON.parse(report.slice(report.indexOf("{"))).jobs;
  expect(error).toBe(0);
  expect(read.io_bytes).toBeGreaterThan(0);
}

/** A loop device on a new sparse file, until the test ends. Close it by then. */
export async function loopDevice(bytes: number, sectorBytes = 512) {
  const directory = mkdtempSync(join(tmpdir(), "stripeline-"));
  const file = join(directory, "disk");
  let path = "";
  onTestFinished(async () => {
    if (path) await runAsRoot("losetup", "--detach", path);
    rmSync(directory, { recursive: true });
  });
  writeFileSync(file, "");
  truncateSync(file, bytes);
  const options = ["--find", "--show", `--sector-size=${sectorBytes}`];
  path = (await runAsRoot("losetup", ...options, file)).trim();
  if (process.getuid() !== 0) {
    const owner = (await run("stat", "--format=%u", path)).trim();
    await runAsRoot("chown", `${process.getuid()}`, path);
    onTestFinished(async () => void await runAsRoot("chown", owner, path));
  }
  return { path, file };
}

/** Starts nbdkit on a Unix socket, until the test ends or `kill` is called. */
export async function nbdkit(...args: string[]) {
  const directory = scratch();
  const [socket, ready] = [join(directory, "s"), join(directory, "pid")];
  const options = ["--foreground", "--unix", socket, "--pidfile", ready];
  const child = spawn("nbdkit", [...options, ...args], { env, stdio: "ignore" });
  const exited = once(child, "exit");
  const kill = async () => {
    child.kill("SIGKILL");
    await exited;
  };
  onTestFinished(kill);
  while (!existsSync(ready)) {
    if (await Promise.race([exited, sleep(10)])) throw new Error(`nbdkit ${args.join(" ")} ended`);
  }
  return { address: `nbd+unix:///?socket=${socket}`, kill };
}
