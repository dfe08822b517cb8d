import {
  type BigIntStats,
  chmodSync,
  closeSync,
  constants,
  fchmodSync,
  lstatSync,
  mkdirSync,
  openSync,
  renameSync,
  rmdirSync,
  unlinkSync,
} from "node:fs";
import { parentsOf, quote } from "../../core/names.ts";
import type { Attributes } from "../../core/ports/tree.ts";
import { identityOf, setTime } from "./attributes.ts";
import { ignoreUnsyncable } from "./directories.ts";
import type { Problem } from "./problem.ts";
import { codeOf, ioFailed, systemError } from "./system-error.ts";
import { systemPath } from "./system-path.ts";
import { syncFile } from "./vectored-io.ts";

const OWNER_ALL = 0o700;
const SYNCS_IN_FLIGHT = 32;
const OPEN_DIRECTORY = constants.O_RDONLY | constants.O_DIRECTORY;

/**
 * The directories below the target of a restore. Each is checked once to be no link, and is never
 * replaced afterwards. Names change only synchronously, so no other call of the restore can come
 * between a check and its use.
 */
export class TargetDirectories {
  readonly #root: string;
  /** What each checked directory is to get in the end. Parents stand before their children. */
  readonly #checked = new Map<string, Partial<Attributes>>([["", {}]]);
  /** The same directories by inode, since a file system may take `A` and `a` for one name. */
  readonly #identities = new Set<string>();

  constructor(root: string) {
    this.#root = root.endsWith("/") ? root : `${root}/`;
  }

  pathOf(name: string): string {
    return this.#root + name;
  }

  /** Makes sure that all above `name` are writable directories. Gives the path of the nearest. */
  enterParents(name: string): string {
    const unchecked: string[] = [];
    for (const parent of parentsOf(name)) {
      if (this.#checked.has(parent)) break;
      unchecked.push(parent);
    }
    for (const parent of unchecked.reverse()) this.#enter(parent);
    return this.pathOf(name.slice(0, name.lastIndexOf("/") + 1));
  }

  /** Makes a directory, in place of a file or link if need be. It is private until `finish`. */
  restore(name: string, attributes: Attributes): void {
    this.enterParents(name);
    if (this.#lookAt(name)?.isDirectory() === false) unlinkSync(systemPath(this.pathOf(name)));
    this.#enter(name, attributes);
  }

  /** Moves a finished file or link to `name`, in place of anything but a directory in use. */
  moveIn(temporary: string, name: string): void {
    const [from, to] = [systemPath(temporary), systemPath(this.pathOf(name))];
    try {
      renameSync(from, to);
    } catch (error) {
      const stats = codeOf(error) === "EISDIR" && this.#lookAt(name);
      if (!stats) throw error;
      if (this.#identities.has(identityOf(stats))) {
        throw systemError("EISDIR", "a directory of the same name is being restored");
      }
      rmdirSync(to);
      renameSync(from, to);
    }
  }

  /** Gives each directory its mode and time, children first, and makes it durable. */
  async finish(): Promise<Problem[]> {
    const problems: Problem[] = [];
    const queue = [...this.#checked].reverse().values();
    const work = async () => {
      for (const [name, attributes] of queue) {
        await this.#settle(name, attributes).catch((error) => {
          problems.push({ name: name || ".", error: ioFailed("finish", this.pathOf(name), error) });
        });
      }
    };
    await Promise.all(Array.from({ length: SYNCS_IN_FLIGHT }, work));
    return problems;
  }

  /** Uses the path only before its first wait, after which a parent may be closed to us. */
  async #settle(name: string, { mode, modifiedMs }: Partial<Attributes>): Promise<void> {
    const path = this.pathOf(name);
    const fd = openSync(systemPath(path), OPEN_DIRECTORY | (name ? constants.O_NOFOLLOW : 0));
    try {
      if (modifiedMs !== undefined) setTime(fd, path, modifiedMs);
      if (mode !== undefined) fchmodSync(fd, mode);
    } finally {
      await syncFile(fd).catch(ignoreUnsyncable).finally(() => closeSync(fd));
    }
  }

  #enter(name: string, attributes?: Attributes): void {
    const path = systemPath(this.pathOf(name));
    if (!this.#lookAt(name)) mkdirSync(path, attributes ? OWNER_ALL : 0o777);
    const stats = lstatSync(path, { bigint: true });
    if (!stats.isDirectory()) {
      const what = stats.isSymbolicLink() ? "a link, which is never followed" : "not a directory";
      throw systemError("ENOTDIR", `${quote(name)} is ${what}`);
    }
    const mode = Number(stats.mode) & 0o7777;
    // Open to us, and to others no further than it will be in the end.
    const workingMode = mode & ((attributes?.mode ?? mode) | 0o7000) | OWNER_ALL;
    const wasChanged = workingMode !== mode && tryChmod(path, workingMode);
    this.#checked.set(name, attributes ?? (wasChanged ? { mode } : {}));
    this.#identities.add(identityOf(stats));
  }

  #lookAt(name: string): BigIntStats | undefined {
    return lstatSync(systemPath(this.pathOf(name)), { bigint: true, throwIfNoEntry: false });
  }
}

/** Another user's directory may be writable all the same. If not, each item in it says so. */
function tryChmod(path: ReturnType<typeof systemPath>, mode: number): boolean {
  try {
    chmodSync(path, mode);
    return true;
  } catch {
    return false;
  }
}
