import { fdatasync, ftruncate } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { promisify } from "node:util";
import { InvalidInput, IoFailed } from "../../core/errors.ts";
import { type Device, lengthOf } from "../../core/ports/device.ts";
import { KiB, MiB } from "../../core/units.ts";
import { ioFailed, notFoundOrFailed } from "../files/system-error.ts";
import { DirectIo } from "./file/direct-io.ts";
import { Flusher } from "./file/flusher.ts";
import { type Descriptor, type FileDeviceOptions, openDescriptor } from "./file/open-descriptor.ts";
import { Pace } from "./file/pace.ts";
import { punchHole } from "./file/punch-hole.ts";
import { type Direction, transferInPool, transferNow } from "./file/transfer.ts";
import { checkRange, checkSize, refusal, type RequestKind, SECTOR_BYTES } from "./request.ts";
import { writeZeros } from "./zeros.ts";

export type { FileDeviceOptions } from "./file/open-descriptor.ts";
export { holdsOtherData } from "./zeros.ts";

const BLOCK_BYTES = 4 * KiB;
const MAX_BLOCKING_BYTES = 4 * MiB;
/** A chain of blocking requests lets timers and sockets have a turn after this long. */
const MAX_BLOCKING_MS = 10;
/** Below this, starting a process takes longer than writing zeros. */
const MIN_HOLE_BYTES = MiB;
const DONE = Promise.resolve();

/**
 * Opens a file or a block device, and refuses one that is mounted. A missing path is `NotFound`.
 * Requests block while they prove quick, as in the page cache, and otherwise use the thread pool.
 * Once a flush has failed, so does every later one. Closing waits for requests, and does not flush.
 */
export async function openFileDevice(
  path: string,
  options: FileDeviceOptions = {},
): Promise<Device> {
  if (options.create !== undefined) {
    checkSize(options.create);
    if (options.readOnly) throw new InvalidInput("A device cannot be both created and read-only");
  }
  const descriptor = await openDescriptor(path, options).catch((error) => {
    throw notFoundOrFailed("open", path, error);
  });
  if (options.direct && descriptor.bytes % SECTOR_BYTES !== 0) {
    await descriptor.close();
    const reason = `direct I/O needs whole sectors, and it has ${descriptor.bytes} bytes`;
    throw refusal("open", path, "EINVAL", reason);
  }
  return new FileDevice(path, descriptor, options);
}

class FileDevice implements Device {
  readonly name: string;
  bytes: number;
  readonly resize: Device["resize"];
  readonly #fd: number;
  readonly #descriptor: Descriptor;
  readonly #isReadOnly: boolean;
  readonly #direct: DirectIo | undefined;
  readonly #flusher: Flusher;
  readonly #paces = { read: new Pace(), write: new Pace() };
  readonly #running = new Set<Promise<void>>();
  #blockedMs = 0;
  #lastHole: Promise<unknown> = DONE;
  #closing: Promise<void> | undefined;

  constructor(name: string, descriptor: Descriptor, options: FileDeviceOptions) {
    const { fd, bytes } = descriptor;
    this.name = name;
    this.bytes = bytes;
    this.#fd = fd;
    this.#descriptor = descriptor;
    this.#isReadOnly = options.readOnly ?? false;
    this.#flusher = new Flusher(() => promisify(fdatasync)(fd));
    const blockBytes = bytes % BLOCK_BYTES === 0 ? BLOCK_BYTES : SECTOR_BYTES;
    this.#direct = options.direct ? new DirectIo(fd, blockBytes) : undefined;
    if (!descriptor.isBlockDevice) this.resize = (to) => this.#track("write", this.#lengthen(to));
  }

  read(offset: number, into: readonly Uint8Array[]): Promise<void> {
    return this.#request("read", offset, into);
  }

  write(offset: number, from: readonly Uint8Array[]): Promise<void> {
    return this.#request("write", offset, from);
  }

  async zero(offset: number, bytes: number): Promise<void> {
    this.#check("zero", offset, bytes);
    await this.#track("zero", this.#zero(offset, offset + bytes));
  }

  async flush(): Promise<void> {
    this.#check("flush", 0, 0);
    if (!this.#isReadOnly) await this.#track("flush", this.#flusher.flush());
  }

  close(): Promise<void> {
    // Closed any earlier, the descriptor could pass to another file under a request.
    return this.#closing ??= Promise.allSettled(this.#running)
      .then(() => this.#descriptor.close())
      .catch((error) => Promise.reject(this.#failure("close", error)));
  }

  #request(direction: Direction, offset: number, parts: readonly Uint8Array[]): Promise<void> {
    try {
      const bytes = lengthOf(parts);
      this.#check(direction, offset, bytes);
      const pace = this.#paces[direction];
      const startMs = performance.now();
      if (this.#direct || bytes > MAX_BLOCKING_BYTES || !pace.mayBlock(startMs)) {
        return this.#track(direction, this.#inPool(direction, offset, parts));
      }
      let endMs: number;
      try {
        transferNow(direction, this.#fd, parts, offset, bytes);
      } finally {
        // A dying disk is slowest when it fails.
        pace.record(bytes, startMs, endMs = performance.now());
      }
      if (direction === "write") this.#flusher.noteWrite();
      if ((this.#blockedMs += endMs - startMs) < MAX_BLOCKING_MS) return DONE;
      this.#blockedMs = 0;
      return nextTurn();
    } catch (error) {
      return Promise.reject(this.#failure(direction, error));
    }
  }

  #inPool(direction: Direction, offset: number, parts: readonly Uint8Array[]): Promise<void> {
    return this.#direct?.transfer(direction, parts, offset) ??
      transferInPool(direction, this.#fd, parts, offset);
  }

  async #lengthen(bytes: number): Promise<void> {
    this.#check("write", 0, 0);
    if (bytes <= this.bytes) return;
    await promisify(ftruncate)(this.#fd, bytes);
    this.#flusher.noteWrite();
    await this.#flusher.flush();
    this.bytes = bytes;
  }

  async #zero(offset: number, end: number): Promise<void> {
    const pool: Pick<Device, Direction> = {
      read: (at, into) => this.#inPool("read", at, into),
      write: (at, from) => this.#inPool("write", at, from),
    };
    const from = Math.ceil(offset / BLOCK_BYTES) * BLOCK_BYTES;
    const to = end - end % BLOCK_BYTES;
    if (to - from < MIN_HOLE_BYTES || !(await this.#punch(from, to - from))) {
      return writeZeros(pool, offset, end - offset);
    }
    await writeZeros(pool, offset, from - offset);
    await writeZeros(pool, to, end - to);
  }

  async #punch(offset: number, bytes: number): Promise<boolean> {
    // The kernel lets no other process discard dirty pages of a device that is held exclusively.
    if (this.#descriptor.isBlockDevice) await this.#flusher.flush();
    let isDone = false;
    const punch = async () => {
      // One process at a time, however many requests there are.
      const hole = this.#lastHole.then(() => punchHole(this.#fd, offset, bytes));
      this.#lastHole = hole;
      isDone = await hole;
    };
    await (this.#direct?.alone(offset, bytes, punch) ?? punch());
    return isDone;
  }

  #check(kind: RequestKind, offset: number, bytes: number): void {
    if (this.#closing) throw refusal(kind, this.name, "EBADF", "it is closed");
    if (this.#isReadOnly && (kind === "write" || kind === "zero")) {
      throw refusal(kind, this.name, "EROFS", "it was opened read-only");
    }
    checkRange(this, kind, offset, bytes);
  }

  async #track(kind: RequestKind, work: Promise<void>): Promise<void> {
    this.#running.add(work);
    try {
      await work;
    } catch (error) {
      throw this.#failure(kind, error);
    } finally {
      this.#running.delete(work);
      if (kind === "write" || kind === "zero") this.#flusher.noteWrite();
    }
  }

  #failure(action: string, error: unknown): IoFailed {
    return error instanceof IoFailed ? error : ioFailed(action, this.name, error);
  }
}
