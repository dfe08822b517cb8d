/** Whole reads and writes of many parts, on top of system calls that may stop short. */
import { fsync, readv, writeSync, writev } from "node:fs";
import { systemError } from "./system-error.ts";
import { ON_DENO } from "./system-path.ts";

/** Linux's IOV_MAX. */
const MAX_PARTS = 1024;

/** Moves some of `parts` at `offset` in a file, and gives the number of bytes moved. */
export type Transfer = (parts: Uint8Array[], offset: number) => Promise<number>;

/** Repeats `transfer` until all of `parts` are moved or it gives 0. Gives the total. */
export async function transferAll(
  parts: readonly Uint8Array[],
  offset: number,
  transfer: Transfer,
): Promise<number> {
  const rest = parts.filter((part) => part.length > 0);
  let totalBytes = 0;
  for (let next = 0; next < rest.length;) {
    let bytes = await transfer(rest.slice(next, next + MAX_PARTS), offset + totalBytes);
    if (bytes === 0) break;
    totalBytes += bytes;
    while (next < rest.length && bytes >= rest[next].length) bytes -= rest[next++].length;
    if (bytes > 0) rest[next] = rest[next].subarray(bytes);
  }
  return totalBytes;
}

/** The number of bytes in all of `parts`. */
export function bytesIn(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

/** Fills `into` from `offset` on. The count is short only at the end of the file. */
export function readAll(fd: number, into: readonly Uint8Array[], offset: number): Promise<number> {
  return transferAll(into, offset, (parts, at) =>
    new Promise((resolve, reject) => {
      readv(fd, parts, at, (error, bytes) => error ? reject(error) : resolve(bytes));
    }));
}

/**
 * Writes all of `parts` at `offset`, and gives the number of bytes. `blocking` saves the trip to
 * the thread pool. Deno's `writev` blocks anyway, and copies every part twice, so it is never used.
 */
export async function writeAll(
  fd: number,
  parts: readonly Uint8Array[],
  offset: number,
  { blocking = false } = {},
): Promise<number> {
  const bytes = await transferAll(parts, offset, (some, at) =>
    new Promise((resolve, reject) => {
      if (blocking || ON_DENO) resolve(writeGathered(fd, some, at));
      else writev(fd, some, at, (error, bytes) => error ? reject(error) : resolve(bytes));
    }));
  if (bytes < bytesIn(parts)) throw systemError("EIO", "the device took no more bytes");
  return bytes;
}

/** Makes what was written durable. */
export function syncFile(fd: number): Promise<void> {
  return new Promise((resolve, reject) => fsync(fd, (error) => error ? reject(error) : resolve()));
}

let gathered: Uint8Array | undefined;

/** Writes as many of `parts` as fit in a buffer that stays in the processor's cache. */
function writeGathered(fd: number, parts: Uint8Array[], offset: number): number {
  gathered ??= new Uint8Array(512 * 1024);
  let bytes = 0;
  for (const part of parts) {
    if (bytes + part.length > gathered.length) break;
    gathered.set(part, bytes);
    bytes += part.length;
  }
  return writeSync(fd, bytes ? gathered : parts[0], 0, bytes || parts[0].length, offset);
}
