import { execFile } from "node:child_process";
import { fstatSync, statSync } from "node:fs";
import process from "node:process";
import { isPermitted } from "../../../coding/kernels/permissions.ts";

/**
 * Zeroes a range without writing it, by util-linux's `fallocate`, since the runtimes have no such
 * call. Gives false where that cannot be done.
 */
export async function punchHole(fd: number, offset: number, bytes: number): Promise<boolean> {
  if (process.platform !== "linux" || !isPermitted({ name: "run" })) return false;
  // Not the device's path, which may by now lead to another file.
  const path = `/proc/${process.pid}/fd/${fd}`;
  try {
    const [ours, theirs] = [fstatSync(fd), statSync(path)];
    if (ours.dev !== theirs.dev || ours.ino !== theirs.ino) return false;
    // The kernel can zero a disk that has no holes, but on a file that would take up space.
    for (const mode of ours.isFile() ? ["--punch-hole"] : ["--punch-hole", "--zero-range"]) {
      const args = [mode, "--keep-size", "--offset", `${offset}`, "--length", `${bytes}`, path];
      if (await new Promise((done) => execFile("fallocate", args, (error) => done(!error)))) {
        return true;
      }
    }
  } catch {
    // The caller writes zeros instead, and meets any fault of the device there.
  }
  return false;
}
