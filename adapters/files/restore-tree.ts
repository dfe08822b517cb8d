import { randomBytes } from "node:crypto";
import { closeSync, openSync, symlinkSync, unlinkSync } from "node:fs";
import { unlink } from "node:fs/promises";
import { isAbsolute } from "node:path";
import process from "node:process";
import { InvalidInput } from "../../core/errors.ts";
import { isSafeName, quote } from "../../core/names.ts";
import type { Draft } from "../../core/ports/store.ts";
import type { Attributes } from "../../core/ports/tree.ts";
import { setFileMode, setLinkTime, setTime } from "./attributes.ts";
import { makeDirectoriesDurably } from "./directories.ts";
import { guardedDraft } from "./guarded-draft.ts";
import type { Problem } from "./problem.ts";
import { ioFailed } from "./system-error.ts";
import { systemPath } from "./system-path.ts";
import { TargetDirectories } from "./target-directories.ts";
import { bytesIn, syncFile, writeAll } from "./vectored-io.ts";

/** Up to this size, a write takes less time than a trip to the thread pool. */
const BLOCKING_BYTES = 128 * 1024;

/**
 * Puts items below one directory, and never outside it. Each call fails alone, with an error that
 * names its item. Missing parents are made; a link among the parents is refused. Whatever stands in
 * an item's own place is replaced, except a directory that is not empty.
 *
 * Node has no `openat`, so nothing guards against another process that swaps a directory of the
 * target for a link while the restore runs.
 */
export interface Restorer {
  directory(name: string, attributes: Attributes): Promise<void>;
  symlink(name: string, target: string, attributes: Attributes): Promise<void>;
  file(name: string, attributes: Attributes): Promise<RestoredFile>;
  /**
   * Gives directories their modes and times, and makes every name durable. Call it last, also after
   * failures. Its problems include each mode or time that the file system would not take.
   */
  finish(): Promise<Problem[]>;
}

/** A file that grows under a temporary name. One call at a time; a failure discards it. */
export interface RestoredFile {
  /** Appends all of `parts`. They are the caller's again once the promise settles. */
  write(parts: readonly Uint8Array[]): Promise<void>;
  /** Syncs the file, and only then gives it its name. */
  finish(): Promise<void>;
  /** Drops the file. Never fails, and does nothing after a successful `finish`. */
  discard(): Promise<void>;
}

/** Starts a restore into `directory`, which is made if it is missing, and may be a link. */
export async function restoreInto(directory: string): Promise<Restorer> {
  if (directory === "" || directory.includes("\0")) {
    throw new InvalidInput(`The target must be the path of a directory, got ${quote(directory)}`);
  }
  try {
    const root = isAbsolute(directory) ? directory : `${process.cwd()}/${directory}`;
    await makeDirectoriesDurably(root);
    return new TreeRestorer(new TargetDirectories(root));
  } catch (error) {
    throw ioFailed("create", directory, error);
  }
}

class TreeRestorer implements Restorer {
  readonly #directories: TargetDirectories;
  readonly #problems: Problem[] = [];
  readonly #temporaryPrefix = `.partial-${randomBytes(5).toString("hex")}-`;
  #temporaryCount = 0;

  constructor(directories: TargetDirectories) {
    this.#directories = directories;
  }

  directory(name: string, attributes: Attributes): Promise<void> {
    return this.#attempt(name, () => this.#directories.restore(name, attributes));
  }

  symlink(name: string, target: string, { modifiedMs }: Attributes): Promise<void> {
    return this.#attempt(name, () => {
      const temporary = this.#temporaryBeside(name);
      symlinkSync(systemPath(target), systemPath(temporary));
      try {
        this.#tolerate(name, "set the time of", () => setLinkTime(temporary, modifiedMs));
        this.#directories.moveIn(temporary, name);
      } catch (error) {
        unlinkSync(systemPath(temporary));
        throw error;
      }
    });
  }

  file(name: string, attributes: Attributes): Promise<RestoredFile> {
    return this.#attempt(name, () => {
      const draft = guardedDraft(this.#directories.pathOf(name), this.#start(name, attributes));
      const discarding = async (error: unknown) => {
        await draft.discard();
        throw error;
      };
      return {
        write: (parts) => draft.write(parts).catch(discarding),
        finish: () => draft.publish().catch(discarding),
        discard: draft.discard,
      };
    });
  }

  async finish(): Promise<Problem[]> {
    return this.#problems.concat(await this.#directories.finish());
  }

  #start(name: string, attributes: Attributes): Draft {
    const temporary = this.#temporaryBeside(name);
    const fd = openSync(systemPath(temporary), "wx", 0o600);
    let writtenBytes = 0;
    let isOpen = true;
    const close = () => {
      if (!isOpen) return;
      isOpen = false;
      closeSync(fd);
    };
    return {
      async write(parts) {
        const blocking = bytesIn(parts) <= BLOCKING_BYTES;
        writtenBytes += await writeAll(fd, parts, writtenBytes, { blocking });
      },
      publish: async () => {
        this.#tolerate(
          name,
          "set the time of",
          () => setTime(fd, temporary, attributes.modifiedMs),
        );
        this.#tolerate(name, "set the mode of", () => setFileMode(fd, attributes));
        await syncFile(fd);
        close();
        this.#directories.moveIn(temporary, name);
      },
      discard: () => unlink(systemPath(temporary)).finally(close),
    };
  }

  /** A short name, so that the item's own may be as long as the file system allows. */
  #temporaryBeside(name: string): string {
    return this.#directories.enterParents(name) + this.#temporaryPrefix + this.#temporaryCount++;
  }

  #attempt<T>(name: string, step: () => T): Promise<T> {
    if (!isSafeName(name)) {
      const message = `Cannot restore ${quote(name)}: it is not a name below the target`;
      return Promise.reject(new InvalidInput(message));
    }
    try {
      systemPath(name); // Fails now, and not once all the bytes are written.
      return Promise.resolve(step());
    } catch (error) {
      return Promise.reject(ioFailed("write", this.#directories.pathOf(name), error));
    }
  }

  /** The bytes are worth having even on a file system that keeps no modes or times. */
  #tolerate(name: string, action: string, step: () => void): void {
    try {
      step();
    } catch (error) {
      this.#problems.push({ name, error: ioFailed(action, this.#directories.pathOf(name), error) });
    }
  }
}
