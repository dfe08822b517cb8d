import {
  type BigIntStats,
  closeSync,
  constants,
  fstatSync,
  openSync,
  read,
  readSync,
} from "node:fs";
import type { Attributes, OpenFile } from "../../core/ports/tree.ts";
import { attributesOf } from "./attributes.ts";
import { ioFailed, systemError } from "./system-error.ts";
import { systemPath } from "./system-path.ts";

/** Up to this size, reading takes less time than a trip to the thread pool saves. */
const BLOCKING_BYTES = 256 * 1024;
/** The most that is taken from a file that claims to be empty, as those in /proc do. */
const MAX_UNSIZED_BYTES = 2 ** 30;
/** Since it was listed, the file may have become a link, a FIFO or a terminal. */
const FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK | constants.O_NOCTTY;
const EXACT = { bigint: true } as const;

/**
 * Opens a regular file. The reader fails, and goes on failing, if the file's size or times change
 * before its end is read. A small file costs five system calls: open, fstat, read, fstat and close.
 */
export function openFile(path: string): OpenFile {
  let fd: number | undefined;
  try {
    fd = openSync(systemPath(path), FLAGS);
    const stats = fstatSync(fd, EXACT);
    if ((Number(stats.mode) & constants.S_IFMT) !== constants.S_IFREG) {
      throw new Error("it is no longer a regular file");
    }
    return new FileReader(path, fd, stats);
  } catch (error) {
    if (fd !== undefined) closeQuietly(fd);
    throw ioFailed("read", path, error);
  }
}

class FileReader implements OpenFile {
  readonly attributes: Attributes;
  readonly #path: string;
  readonly #fd: number;
  readonly #stats: BigIntStats;
  readonly #sizeBytes: number;
  #readBytes = 0;
  #isAtEnd = false;
  #isReading = false;
  #isClosed = false;
  #failure: Error | undefined;

  constructor(path: string, fd: number, stats: BigIntStats) {
    this.attributes = attributesOf(stats);
    this.#path = path;
    this.#fd = fd;
    this.#stats = stats;
    this.#sizeBytes = Number(stats.size);
  }

  read(into: Uint8Array): number | Promise<number> {
    if (this.#failure) throw this.#failure;
    try {
      if (this.#isClosed) throw systemError("EBADF");
      if (this.#isAtEnd) return 0;
      if (Math.max(this.#sizeBytes, this.#readBytes) <= BLOCKING_BYTES) {
        return this.#count(readSync(this.#fd, into, 0, into.length, null), into.length);
      }
      return this.#readInBackground(into);
    } catch (error) {
      throw this.#failure = ioFailed("read", this.#path, error);
    }
  }

  close(): void {
    if (!this.#isClosed && !this.#isReading) closeQuietly(this.#fd);
    this.#isClosed = true;
  }

  async #readInBackground(into: Uint8Array): Promise<number> {
    this.#isReading = true;
    try {
      const bytes = await new Promise<number>((resolve, reject) => {
        read(
          this.#fd,
          into,
          0,
          into.length,
          null,
          (error, n) => error ? reject(error) : resolve(n),
        );
      });
      return this.#count(bytes, into.length);
    } catch (error) {
      throw this.#failure = ioFailed("read", this.#path, error);
    } finally {
      this.#isReading = false;
      // Closed any earlier, the descriptor could have passed to another file under the read.
      if (this.#isClosed) closeQuietly(this.#fd);
    }
  }

  #count(bytes: number, askedBytes: number): number {
    this.#readBytes += bytes;
    // A short read that ends at the stated size saves the call that would give 0.
    this.#isAtEnd = bytes === 0 || (bytes < askedBytes && this.#readBytes === this.#sizeBytes);
    if (this.#isAtEnd || this.#readBytes > this.#sizeBytes) this.#checkUnchanged();
    if (this.#readBytes > this.#sizeBytes + MAX_UNSIZED_BYTES) {
      throw new Error(`it claims to have ${this.#sizeBytes} bytes, but seems to have no end`);
    }
    return bytes;
  }

  #checkUnchanged(): void {
    const [was, is] = [this.#stats, fstatSync(this.#fd, EXACT)];
    if (is.size !== was.size || is.mtimeNs !== was.mtimeNs || is.ctimeNs !== was.ctimeNs) {
      throw new Error("it changed while it was being read");
    }
  }
}

function closeQuietly(fd: number): void {
  try {
    closeSync(fd);
  } catch {
    // Nothing was written, so nothing is lost.
  }
}
