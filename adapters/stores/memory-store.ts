import { type Clock, systemClock } from "../../core/ports/clock.ts";
import type { Store } from "../../core/ports/store.ts";
import { ioFailed, notFoundOrFailed } from "../files/system-error.ts";
import { checkFolder, checkName, checkOffset, folderOf } from "./addresses.ts";
import { guardedDraft } from "../files/guarded-draft.ts";
import { MemoryDisk } from "./memory-disk.ts";

/** The calls of the store port, with `publish` in its steps `sync`, `rename` and `syncFolder`. */
export type Operation =
  | "prepare"
  | "create"
  | "write"
  | "sync"
  | "rename"
  | "syncFolder"
  | "discard"
  | "delete"
  | "read"
  | "list"
  | "inventory";

/** Runs one operation on an object or folder. It may delay it, count it or fail in its place. */
export type Gate = <T>(operation: Operation, name: string, run: () => T) => Promise<T>;

/** A store that lasts as long as the process. Like a directory, it is missing until prepared. */
export function memoryStore(location: string = "memory", clock: Clock = systemClock): Store {
  return storeOnDisk(location, new MemoryDisk(clock), (_, __, run) => Promise.resolve().then(run));
}

/** A store that takes the same steps on `disk` as the directory store, each through `gate`. */
export function storeOnDisk(location: string, disk: MemoryDisk, gate: Gate): Store {
  const pathOf = (name: string) => name ? `${location}/${name}` : location;
  const failing = (action: string, name: string, word = notFoundOrFailed) => (error: unknown) => {
    throw word(action, pathOf(name), error);
  };

  async function inventory(operation: Operation, folder: string) {
    checkFolder(folder);
    return await gate(operation, folder, () => disk.inventory(folder))
      .catch(failing("list", folder));
  }

  return {
    location,
    prepare: () => gate("prepare", "", () => disk.prepare()).catch(failing("create", "", ioFailed)),
    async create(name, owner) {
      checkName(name);
      checkName(owner, 1);
      const { draft, file } = await gate("create", name, () => {
        const draft = disk.create(owner);
        return { draft, file: disk.open(draft) };
      }).catch(failing("write", name, ioFailed));
      return guardedDraft(pathOf(name), {
        write: (parts) => gate("write", name, () => disk.append(file, parts)),
        async publish() {
          await gate("sync", name, () => disk.sync(file));
          await gate("rename", name, () => disk.rename(draft, name));
          await gate("syncFolder", name, () => disk.syncFolder(folderOf(name), draft));
        },
        discard: () => gate("discard", name, () => disk.delete(draft)),
      });
    },
    async read(name, offset, into) {
      checkName(name);
      checkOffset(offset);
      return await gate("read", name, () => disk.read(name, offset, into))
        .catch(failing("read", name));
    },
    list: async (folder) => (await inventory("list", folder)).map(({ name }) => name),
    inventory: (folder) => inventory("inventory", folder),
    async delete(name) {
      checkName(name);
      await gate("delete", name, () => disk.delete(name)).catch(failing("delete", name, ioFailed));
    },
  };
}
