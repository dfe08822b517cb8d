import { randomUUID } from "node:crypto";
import { link, open, rename, unlink } from "node:fs/promises";
import { dirname } from "node:path";
import { syncDirectory } from "./directories.ts";
import { ignoring, ioFailed } from "./system-error.ts";
import { systemPath } from "./system-path.ts";
import { writeAll } from "./vectored-io.ts";

/**
 * Writes a small file so that a crash leaves the old content or the new, whole.
 * Without `replace`, anything already at `path` stays, and the failure's code is `EEXIST`.
 */
export async function writeDurably(
  path: string,
  bytes: Uint8Array,
  { replace }: { readonly replace: boolean },
): Promise<void> {
  try {
    const temporary = systemPath(`${dirname(path)}/.stripeline-${randomUUID()}`);
    const handle = await open(temporary, "wx");
    try {
      await writeAll(handle.fd, [bytes], 0);
      await handle.sync();
      await (replace ? rename : linkExclusively)(temporary, systemPath(path));
    } finally {
      await Promise.allSettled([handle.close(), unlink(temporary)]);
    }
    await syncDirectory(dirname(path));
  } catch (error) {
    throw ioFailed("write", path, error);
  }
}

const linkExclusively: typeof link = async (from, to) => {
  try {
    await link(from, to);
  } catch (error) {
    // FAT has no links. There an empty file claims the name, and a crash may leave it empty.
    ignoring("EPERM", "ENOTSUP", "ENOSYS")(error);
    await (await open(to, "wx")).close();
    await rename(from, to);
  }
};
