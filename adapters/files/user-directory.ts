import { lstatSync, mkdirSync } from "node:fs";
import process from "node:process";
import { ignoring, ioFailed, systemError } from "./system-error.ts";

/**
 * A directory that only this user can enter, where their processes find each other. It ignores
 * `TMPDIR`, which differs between a service and a shell. It is made unless `make` is false.
 */
export function userDirectory({ make = true } = {}): string {
  const uid = process.geteuid?.();
  const path = process.env.STRIPELINE_RUN_DIR || `/tmp/stripeline-run-${uid}`;
  try {
    try {
      if (make) mkdirSync(path, { mode: 0o700 });
    } catch (error) {
      ignoring("EEXIST")(error);
    }
    const found = lstatSync(path);
    if (found.isDirectory() && found.uid === uid && (found.mode & 0o077) === 0) return path;
    throw systemError("EPERM", "it must be a directory of this user, with mode 700");
  } catch (error) {
    throw ioFailed("use", path, error);
  }
}
