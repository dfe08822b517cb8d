/** Whole reads and writes on a descriptor, blocking or in the thread pool. */
import { read, readSync, readv, readvSync, write, writeSync, writev, writevSync } from "node:fs";
import { lengthOf } from "../../../core/ports/device.ts";
import { systemError } from "../../files/system-error.ts";
import { ON_DENO } from "../../files/system-path.ts";
import { transferAll } from "../../files/vectored-io.ts";
import { slice } from "../request.ts";

export type Direction = "read" | "write";

/** Moves all `bytes` of `parts`, and blocks until it is done. */
export function transferNow(
  direction: Direction,
  fd: number,
  parts: readonly Uint8Array[],
  offset: number,
  bytes: number,
): void {
  for (let done = 0; done < bytes;) {
    const rest = done === 0 && parts[0].length > 0 ? parts : slice(parts, done);
    // Deno's vectored calls copy every part, or seek.
    const moved = rest.length === 1 || ON_DENO
      ? direction === "read"
        ? readSync(fd, rest[0], 0, rest[0].length, offset + done)
        : writeSync(fd, rest[0], 0, rest[0].length, offset + done)
      : (direction === "read" ? readvSync : writevSync)(fd, rest, offset + done);
    if (moved === 0) throw stoppedShort(direction, offset + bytes);
    done += moved;
  }
}

/** Moves all of `parts` in the thread pool. */
export async function transferInPool(
  direction: Direction,
  fd: number,
  parts: readonly Uint8Array[],
  offset: number,
): Promise<void> {
  const moved = await transferAll(parts, offset, (rest, at) =>
    new Promise((resolve, reject) => {
      const done = (error: Error | null, bytes: number) => error ? reject(error) : resolve(bytes);
      if (!ON_DENO) (direction === "read" ? readv : writev)(fd, rest, at, done);
      else if (direction === "read") read(fd, rest[0], 0, rest[0].length, at, done);
      else write(fd, rest[0], 0, rest[0].length, at, done);
    }));
  if (moved < lengthOf(parts)) throw stoppedShort(direction, offset + lengthOf(parts));
}

function stoppedShort(direction: Direction, end: number): Error {
  const reason = direction === "read" ? `it ends before byte ${end}` : "it took no more bytes";
  return systemError("EIO", reason);
}
