import { createReadStream, fstatSync } from "node:fs";
import process from "node:process";
import { MiB } from "../../core/units.ts";

/** Standard input. `process.stdin` would pass off a block device or a directory as empty. */
export function standardInput(): AsyncIterable<Uint8Array> {
  const stats = fstatSync(0);
  const isStream = stats.isFIFO() || stats.isSocket() || stats.isCharacterDevice();
  if (isStream) return process.stdin;
  return createReadStream("", { fd: 0, autoClose: false, highWaterMark: MiB });
}
