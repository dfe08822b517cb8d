/** What the trials share: the command in a folder, small file systems, and seeds. */
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import { openNbdDevice } from "../../adapters/nbd/nbd-device.ts";
import { scratch } from "../adapters/scratch.ts";
import { run, runAsRoot } from "../devices/tools.ts";
import { startStripeline, stripeline } from "../support/command.ts";

/** It chooses data and delays. The instant at which a signal lands is the machine's. */
export const SEED = Number(process.env.STRIPELINE_SEED ?? 1);
export const quiet = { onWarning() {} };

const BIN = fileURLToPath(new URL("../../scripts/stripeline.cjs", import.meta.url));

export function workplace() {
  const cwd = scratch();
  const start = (line: string) => {
    const child = startStripeline(line.split(" "), { cwd });
    const ended = once(child, "close");
    let stderr = "";
    child.stderr.on("data", (text) => stderr += text);
    onTestFinished(() => void child.kill("SIGKILL"));
    return {
      child,
      ended,
      stderr: () => stderr,
      /** Gives whether it was still running. */
      async kill() {
        child.stdout.resume();
        child.kill("SIGKILL");
        const [status, signal] = await ended;
        if (!signal) expect([0, 3], stderr).toContain(status);
        return signal === "SIGKILL";
      },
    };
  };
  return {
    cwd,
    start,
    at: (name: string) => `${cwd}/${name}`,
    /** Runs the command, which must end with `status` and without a stack trace. */
    async command(line: string, status = 0) {
      const result = await stripeline(line.split(" "), { cwd });
      expect(result.status, `${line}: ${result.stderr}${result.stdout.slice(0, 2000)}`).toBe(
        status,
      );
      expect(result.stderr).not.toMatch(/^\s+at /m);
      return result;
    },
    /** Runs a script in which `$STRIPELINE` is the command. */
    bash: (script: string) =>
      run(
        "bash",
        "-eo",
        "pipefail",
        "-c",
        `cd "$0"; STRIPELINE="$1 $2"\n${script}`,
        cwd,
        process.execPath,
        BIN,
      ),
    /** Serves a volume, and connects to it. */
    async serve(line: string) {
      const server = start(`serve ${line} --socket nbd.sock`);
      const [address] = await Promise.race([once(server.child.stdout, "data"), server.ended]);
      expect(`${address}`, server.stderr()).toMatch(/^nbd/);
      const readOnly = line.includes("--read-only");
      return { ...server, disk: await openNbdDevice(`${address}`.trim(), { readOnly }) };
    },
    /** Mounts a new file system of that size until the test ends. */
    async mount(name: string, type: string, bytes: number) {
      const path = `${cwd}/${name}`;
      mkdirSync(path);
      if (type === "tmpfs") await runAsRoot("mount", "-t", type, "-o", `size=${bytes}`, type, path);
      else {
        execFileSync("truncate", ["-s", `${bytes}`, `${path}.img`]);
        await run(`mkfs.${type}`, "-q", "-m0", "-b4096", `${path}.img`);
        await runAsRoot("mount", "-o", "loop", `${path}.img`, path);
      }
      onTestFinished(async () => void await runAsRoot("umount", "--lazy", path));
      await runAsRoot("chmod", "777", path);
    },
  };
}
