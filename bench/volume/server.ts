import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "../../adapters/files/system-error.ts";
import { IoFailed } from "../../core/errors.ts";
import { peakOf } from "../timed-process.ts";

/** An NBD server in a process of its own. */
export interface Server {
  readonly address: string;
  /** Its peak resident memory so far, or `null` where the system does not tell. */
  peakBytes(): number | null;
  /** Kills it, since what it holds is of no more use. */
  stop(): Promise<void>;
}

/** Waits until the file `ready` is there. Gives nothing if the program is not installed. */
export async function startServer(
  [program, ...args]: readonly string[],
  { socket, ready = socket }: { readonly socket: string; readonly ready?: string },
): Promise<Server | undefined> {
  const child = spawn(program, args, { stdio: ["ignore", "ignore", "pipe"] });
  let complaint = "";
  child.stderr?.on("data", (text) => complaint += text);
  const ended = new Promise<Error>((resolve) => {
    child.on("error", resolve).on("close", () => resolve(new Error(complaint.trim())));
  });
  while (!existsSync(ready)) {
    const failure = await Promise.race([ended, sleep(20)]);
    if (codeOf(failure) === "ENOENT") return undefined;
    if (failure) throw new IoFailed(`${program} did not start: ${failure.message}`);
  }
  return {
    address: `nbd+unix:///?socket=${encodeURIComponent(socket).replaceAll("%2F", "/")}`,
    peakBytes: () => peakOf(child.pid) ?? null,
    async stop() {
      child.kill("SIGKILL");
      await ended;
    },
  };
}
