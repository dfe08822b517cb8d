import { randomBytes } from "node:crypto";
import { type FileHandle, open, realpath, rename, stat, unlink } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { KiB } from "../../core/units.ts";
import { makeDirectoriesDurably, syncDirectory } from "./directories.ts";
import { ignoring, ioFailed } from "./system-error.ts";
import { systemPath } from "./system-path.ts";
import { bytesIn, writeAll } from "./vectored-io.ts";

/** Up to this size, a write takes less time than a trip to the thread pool. */
const BLOCKING_BYTES = 64 * KiB;

/** A file that is written from start to end. One `write` at a time; a failure is final. */
export interface OutputFile {
  /** Its path with all links followed. A device or a pipe has none. */
  readonly realPath?: string;
  /** Whether `publish` would take the place of another file. */
  readonly replaces: boolean;
  /** Whether what is written counts only once it is published. */
  readonly isDraft: boolean;
  write(parts: readonly Uint8Array[]): Promise<void>;
  /** Makes what was written durable. */
  sync(): Promise<void>;
  /** Syncs, and gives a draft its name with `suffix` added. */
  publish(suffix?: string): Promise<void>;
  /** Drops a draft that was not published. Never fails. */
  close(): Promise<void>;
}

/**
 * Starts a file, and the directories above it. It grows under a temporary name, unless it is
 * appended to or is a device or a pipe. A link is followed, and a replaced file's mode is kept.
 */
export async function outputFile(path: string, { append = false } = {}): Promise<OutputFile> {
  let failure: Error | undefined;
  async function attempt<T>(step: () => Promise<T>): Promise<T> {
    if (failure) throw failure;
    return await step().catch((error) => Promise.reject(failure = ioFailed("write", path, error)));
  }

  const present = await attempt(() => stat(systemPath(path)).catch(ignoring("ENOENT")));
  const isSpecial = present !== undefined && !present.isFile();
  const target = present?.isFile()
    ? await attempt(() => realpath(systemPath(path)))
    : resolve(path);
  const isDraft = !append && !isSpecial;
  const draft = isDraft ? `${dirname(target)}/.partial-${randomBytes(6).toString("hex")}` : target;
  const handle: FileHandle = await attempt(async () => {
    if (!present) await makeDirectoriesDurably(dirname(target));
    return open(
      systemPath(draft),
      isDraft ? "wx" : isSpecial ? "w" : "a",
      present && present.mode & 0o777,
    );
  });
  let writtenBytes = 0;
  let isNamed = isSpecial || isDraft;

  async function sync(): Promise<void> {
    await handle.sync().catch(isSpecial ? ignoring("EINVAL", "ENOTSUP") : undefined);
    if (!isNamed) await syncDirectory(dirname(target));
    isNamed = true;
  }

  // After opening, which has made the directory.
  const realPath = isSpecial ? undefined : await realpath(systemPath(dirname(target)))
    .then((it) => join(it, basename(target)), () => target);

  return {
    realPath,
    replaces: isDraft && present !== undefined,
    isDraft,
    write: (parts) =>
      attempt(async () => {
        // Without a position, which a pipe does not have and appending does not want.
        if (!isDraft) { for (const part of parts) await handle.writeFile(part); }
        else {writtenBytes += await writeAll(handle.fd, parts, writtenBytes, {
            blocking: bytesIn(parts) <= BLOCKING_BYTES,
          });}
      }),
    sync: () => attempt(sync),
    publish: (suffix = "") =>
      attempt(async () => {
        await sync();
        if (!isDraft) return;
        await rename(systemPath(draft), systemPath(target + suffix));
        await syncDirectory(dirname(target));
      }),
    async close() {
      await Promise.allSettled([handle.close(), isDraft && unlink(systemPath(draft))]);
    },
  };
}
