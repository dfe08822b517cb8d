import { Buffer } from "node:buffer";
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { lstat, unlink } from "node:fs/promises";
import { connect, type Server } from "node:net";
import process from "node:process";
import { codeOf, ignoring, ioFailed, systemError } from "../files/system-error.ts";

/** A longer path would be cut short without a word. */
const MAX_PATH_BYTES = process.platform === "linux" ? 107 : 103;

/** Throws unless `path` can name a Unix socket. */
export function checkSocketPath(path: string): void {
  if (path === "" || path.includes("\0")) throw systemError("EINVAL", "that is not a path");
  if (Buffer.byteLength(path) <= MAX_PATH_BYTES) return;
  throw systemError("ENAMETOOLONG", `a socket's path may have at most ${MAX_PATH_BYTES} bytes`);
}

/**
 * Listens on a Unix socket that only this user can open. A socket that nobody answers on is
 * replaced. A live one, or any other file, is refused and left alone.
 */
export async function listenOnSocket(server: Server, path: string): Promise<void> {
  try {
    checkSocketPath(path);
    await removeStale(path);
    await privately(() => once(server.listen({ path }), "listening"));
    chmodSync(path, 0o600);
  } catch (error) {
    server.close();
    throw ioFailed("listen on", path, error);
  }
}

async function removeStale(path: string): Promise<void> {
  const found = await lstat(path).catch(ignoring("ENOENT"));
  if (!found) return;
  if (!found.isSocket()) throw systemError("EEXIST", "it exists and is not a socket");
  const probe = connect({ path });
  const failure = await once(probe, "connect").then(() => undefined, (error) => error);
  probe.destroy();
  if (!failure) throw systemError("EADDRINUSE", "another server is listening there");
  if (codeOf(failure) !== "ECONNREFUSED") throw failure;
  await unlink(path).catch(ignoring("ENOENT"));
}

/** Binds under a strict mask, since another user could connect before a `chmod`. */
function privately<T>(bind: () => T): T {
  let mask: number | undefined;
  try {
    mask = process.umask(0o077);
  } catch {
    // A worker thread may not set it.
  }
  try {
    return bind();
  } finally {
    if (mask !== undefined) process.umask(mask);
  }
}
