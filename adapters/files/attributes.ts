/**
 * Modes and times between the file system and the tree port. Deno reads times only to the
 * millisecond. It sets them as Node does, except as noted below.
 */
import {
  type BigIntStats,
  fchmodSync,
  fstatSync,
  futimesSync,
  lutimesSync,
  utimesSync,
} from "node:fs";
import type { Attributes } from "../../core/ports/tree.ts";
import { ON_DENO, systemPath } from "./system-path.ts";

const SET_ID_BITS = 0o6000;

/** What is kept of a file. The times must be integers, since a float blurs the last microsecond. */
export function attributesOf(stats: BigIntStats): Attributes {
  const mode = Number(stats.mode) & 0o7777;
  const modifiedMs = Number(stats.mtimeNs / 1000n) / 1000;
  return mode & SET_ID_BITS && stats.isFile()
    ? { mode, modifiedMs, owner: [Number(stats.uid), Number(stats.gid)] }
    : { mode, modifiedMs };
}

/** The same for two paths only if they lead to the same thing. */
export function identityOf({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

/** Sets the mode of an open file, without set-id bits that would pass to another owner. */
export function setFileMode(fd: number, { mode, owner }: Attributes): void {
  const stats = mode & SET_ID_BITS ? fstatSync(fd) : undefined;
  const isSameOwner = stats && stats.uid === owner?.[0] && stats.gid === owner[1];
  fchmodSync(fd, isSameOwner ? mode : mode & ~SET_ID_BITS);
}

/** Sets the time of the file or directory that is open as `fd` and stands at `path`. */
export function setTime(fd: number, path: string, modifiedMs: number): void {
  const time = systemTime(modifiedMs);
  // Before 1970, Deno takes only whole seconds by descriptor, and milliseconds by path.
  if (ON_DENO && modifiedMs < 0) utimesSync(path, new Date(modifiedMs), new Date(modifiedMs));
  else futimesSync(fd, time, time);
}

/** Sets the time of a link itself. Deno keeps milliseconds, and before 1970 only seconds. */
export function setLinkTime(path: string, modifiedMs: number): void {
  const time = ON_DENO && modifiedMs < 0
    ? new Date(Math.floor(modifiedMs / 1000) * 1000)
    : systemTime(modifiedMs);
  lutimesSync(systemPath(path), time, time);
}

/**
 * Seconds as `utimes` takes them: as text, because Node reads a negative number as "now", and never
 * a hair short of the microsecond, because the fraction is cut off and not rounded.
 */
function systemTime(modifiedMs: number): string {
  const wholeSeconds = Math.floor(Math.abs(modifiedMs) / 1000);
  const micros = Math.round((Math.abs(modifiedMs) - wholeSeconds * 1000) * 1000);
  let seconds = wholeSeconds + micros / 1e6;
  if ((seconds - wholeSeconds) * 1e9 < micros * 1000) seconds += seconds * Number.EPSILON * 0.6;
  return String(modifiedMs < 0 ? -seconds : seconds);
}
