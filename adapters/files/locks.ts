/** Locks that the kernel holds, so that they end with their process however it ends. */
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { closeSync, constants, openSync } from "node:fs";
import { createServer } from "node:net";
import process from "node:process";
import { codeOf, ioFailed, notFoundOrFailed, systemError } from "./system-error.ts";
import { ON_DENO, systemPath } from "./system-path.ts";
import { userDirectory } from "./user-directory.ts";

/** Lets go of a lock. Call it once. */
export type Unlock = () => void;

/** BSD's flag for taking an `flock` on opening. */
const O_EXLOCK = 0x20;

interface DenoFiles {
  openSync(path: string, mode: object): { tryLockSync(exclusive: boolean): boolean; close(): void };
}

/**
 * Takes an exclusive `flock` on a file or a block device, whatever name it goes by, or gives
 * nothing if another has one. NFS grants that only to a descriptor that may write.
 */
export async function lockFile(path: string, isWritable: boolean): Promise<Unlock | undefined> {
  try {
    return await (ON_DENO ? lockOnDeno : lockOnNode)(path, isWritable);
  } catch (error) {
    throw notFoundOrFailed("open", path, error);
  }
}

function lockOnDeno(path: string, write: boolean): Unlock | undefined {
  const { Deno } = globalThis as unknown as { Deno: DenoFiles };
  const file = Deno.openSync(path, { read: true, write });
  let isLocked = false;
  try {
    isLocked = file.tryLockSync(true);
  } finally {
    if (!isLocked) file.close();
  }
  return isLocked ? () => file.close() : undefined;
}

async function lockOnNode(path: string, isWritable: boolean): Promise<Unlock | undefined> {
  const isBsd = process.platform === "darwin" || process.platform.endsWith("bsd");
  const flags = (isWritable ? constants.O_RDWR : constants.O_RDONLY) | constants.O_NONBLOCK;
  let fd: number;
  try {
    fd = openSync(systemPath(path), flags | (isBsd ? O_EXLOCK : 0));
  } catch (error) {
    if (codeOf(error) === "EAGAIN") return undefined;
    throw error;
  }
  let isLocked = isBsd;
  try {
    isLocked ||= await runFlock(fd);
  } finally {
    if (!isLocked) closeSync(fd);
  }
  return isLocked ? () => closeSync(fd) : undefined;
}

/** Node has no such call. A lock belongs to the open file, so it outlives the child that took it. */
async function runFlock(fd: number): Promise<boolean> {
  const env = { PATH: `/usr/bin:/bin:${process.env.PATH ?? ""}` };
  const child = spawn("flock", ["-xn", "3"], { env, stdio: ["ignore", "ignore", "pipe", fd] });
  let complaint = "";
  child.stderr?.on("data", (text) => complaint += text);
  const [status] = await once(child, "close").catch((error) => {
    if (codeOf(error) !== "ENOENT") throw error;
    throw systemError("ENOLCK", "locking it needs the flock program, of util-linux or BusyBox");
  });
  if (status === 0 || (status === 1 && complaint === "")) return status === 0;
  throw systemError("ENOLCK", `it cannot be locked: ${complaint.trim()}`);
}

/** Locks a name against other processes of this machine, or gives nothing if one has it. */
export async function lockName(name: string): Promise<Unlock | undefined> {
  const digest = createHash("sha256").update(name).digest("hex").slice(0, 32);
  try {
    if (process.platform !== "linux") {
      const path = `${userDirectory()}/${digest}.lock`;
      closeSync(openSync(path, "a", 0o600));
      return await lockFile(path, true);
    }
    // An abstract socket, which has no file that could be removed or left behind.
    const server = createServer((socket) => socket.destroy());
    await once(server.listen({ path: `\0stripeline-${digest}`, exclusive: true }), "listening");
    server.unref();
    return () => void server.close();
  } catch (error) {
    if (codeOf(error) === "EADDRINUSE") return undefined;
    throw ioFailed("lock", name, systemError("ENOLCK", codeOf(error)));
  }
}
