import { randomUUID } from "node:crypto";
import { constants } from "node:fs";
import { mkdir, open, readdir, rename, stat, unlink } from "node:fs/promises";
import { join, resolve } from "node:path";
import { InvalidInput } from "../../core/errors.ts";
import { isUtf8, quote } from "../../core/names.ts";
import {
  type Draft,
  DRAFTS,
  RESERVE,
  type Reserve,
  type Store,
  type StoredObject,
} from "../../core/ports/store.ts";
import { makeDirectoriesDurably, syncDirectory } from "../files/directories.ts";
import { codeOf, ignoring, ioFailed, notFoundOrFailed } from "../files/system-error.ts";
import { readAll, writeAll } from "../files/vectored-io.ts";
import { guardedDraft } from "../files/guarded-draft.ts";
import { checkFolder, checkName, checkOffset, folderOf, isNamePart } from "./addresses.ts";
import { fileReserve } from "./file-reserve.ts";

/**
 * A store in a directory, one file an object. Folders list only what could be an object; the top
 * level lists everything, so that a directory with someone else's files is seen not to be empty.
 */
export function directoryStore(path: string): Store {
  if (path === "" || path.includes("\0") || !isUtf8(path)) {
    throw new InvalidInput(`A member's path must be UTF-8 text without NUL, got ${quote(path)}`);
  }
  return new DirectoryStore(path);
}

class DirectoryStore implements Store {
  readonly location: string;
  readonly reserve: Reserve;
  readonly #root: string;
  /** Folders whose own entry this handle has synced. That a folder exists proves nothing. */
  readonly #durableFolders = new Set<string>();

  constructor(location: string) {
    this.location = location;
    this.#root = resolve(location);
    this.reserve = fileReserve(join(this.#root, RESERVE));
  }

  async prepare(): Promise<void> {
    this.#durableFolders.clear();
    await makeDirectoriesDurably(this.#root).catch((error) => {
      throw ioFailed("create", this.#root, error);
    });
  }

  async create(name: string, owner: string): Promise<Draft> {
    checkName(name);
    checkName(owner, 1);
    const path = join(this.#root, name);
    const draftPath = join(this.#root, DRAFTS, `${owner}.${randomUUID()}`);
    const handle = await this.#inFolder(DRAFTS, () => open(draftPath, "wx")).catch((error) => {
      throw ioFailed("write", path, error);
    });
    let writtenBytes = 0;
    return guardedDraft(path, {
      write: async (parts) => {
        writtenBytes += await writeAll(handle.fd, parts, writtenBytes);
      },
      publish: async () => {
        await handle.sync();
        await handle.close();
        await this.#inFolder(folderOf(name), () => rename(draftPath, path));
        await this.#syncFolder(folderOf(name));
      },
      discard: async () => {
        await Promise.allSettled([handle.close(), unlink(draftPath)]);
      },
    });
  }

  async read(name: string, offset: number, into: readonly Uint8Array[]): Promise<number> {
    checkName(name);
    checkOffset(offset);
    const path = join(this.#root, name);
    try {
      // Without O_NONBLOCK, a FIFO in an object's place would hold the call for ever.
      const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
      return await readAll(handle.fd, into, offset).finally(() => handle.close());
    } catch (error) {
      throw notFoundOrFailed("read", path, error);
    }
  }

  async list(folder: string): Promise<string[]> {
    checkFolder(folder);
    const path = join(this.#root, folder);
    try {
      if (folder === "") return await readdir(path);
      const names = await filesIn(path).catch(ignoring("ENOENT"));
      if (!names) await stat(this.#root);
      return names?.filter(isNamePart) ?? [];
    } catch (error) {
      throw notFoundOrFailed("list", path, error);
    }
  }

  async inventory(folder: string): Promise<StoredObject[]> {
    const names = await this.list(folder);
    const objects: StoredObject[] = [];
    const measure = async (name: string) => {
      const path = join(this.#root, folder, name);
      const stats = await stat(path).catch(ignoring("ENOENT", "ELOOP")).catch((error) => {
        throw ioFailed("read", path, error);
      });
      if (!stats || (folder !== "" && !stats.isFile())) return;
      objects.push({ name, bytes: stats.isFile() ? stats.size : 0, modifiedMs: stats.mtimeMs });
    };
    while (names.length > 0) await Promise.all(names.splice(-64).map(measure));
    return objects;
  }

  async delete(name: string): Promise<void> {
    checkName(name);
    const path = join(this.#root, name);
    await unlink(path).catch(ignoring("ENOENT", "ENOTDIR", "EISDIR")).catch((error) => {
      throw ioFailed("delete", path, error);
    });
  }

  /** Runs `step`, and again after making `folder` if that may be missing. Never makes the root. */
  async #inFolder<T>(folder: string, step: () => Promise<T>): Promise<T> {
    try {
      return await step();
    } catch (error) {
      if (folder === "" || codeOf(error) !== "ENOENT") throw error;
      this.#durableFolders.clear();
      await mkdir(join(this.#root, folder)).catch(ignoring("EEXIST"));
      return await step();
    }
  }

  async #syncFolder(folder: string): Promise<void> {
    await syncDirectory(join(this.#root, folder));
    if (folder === "" || this.#durableFolders.has(folder)) return;
    await syncDirectory(this.#root);
    this.#durableFolders.add(folder);
  }
}

/** The names in a folder, without those of subdirectories, FIFOs and the like. */
async function filesIn(path: string): Promise<string[]> {
  try {
    const entries = await readdir(path, { withFileTypes: true });
    return entries.filter((entry) => entry.isFile() || entry.isSymbolicLink()).map((e) => e.name);
  } catch (error) {
    // Where a file system gives no types, Node asks for each, and fails if one has just gone.
    if ((error as NodeJS.ErrnoException).syscall !== "lstat") throw error;
    return await readdir(path);
  }
}
