import { constants } from "node:fs";
import { mkdir, open, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { codeOf, ignoring, systemError } from "./system-error.ts";
import { systemPath } from "./system-path.ts";

/** Some file systems cannot sync a directory, and leave nothing more to try. */
export const ignoreUnsyncable = ignoring("EINVAL", "ENOTSUP");

/** Makes the entries of a directory durable. */
export async function syncDirectory(path: string): Promise<void> {
  const handle = await open(systemPath(path), constants.O_RDONLY | constants.O_DIRECTORY);
  try {
    await handle.sync().catch(ignoreUnsyncable);
  } finally {
    await handle.close();
  }
}

/** Makes a directory and its missing parents, durably. `path` is absolute. */
export async function makeDirectoriesDurably(path: string): Promise<void> {
  await makeDirectories(path);
  if (!(await stat(systemPath(path))).isDirectory()) throw systemError("ENOTDIR");
  // All the way up, because whoever made a parent may have died before syncing it.
  for (let child = path; dirname(child) !== child; child = dirname(child)) {
    await syncDirectory(dirname(child)).catch(ignoring("EACCES", "EPERM", "EROFS"));
  }
}

async function makeDirectories(path: string): Promise<void> {
  const make = () => mkdir(systemPath(path)).catch(ignoring("EEXIST"));
  try {
    await make();
  } catch (error) {
    if (codeOf(error) !== "ENOENT" || dirname(path) === path) throw error;
    await makeDirectories(dirname(path));
    await make();
  }
}
