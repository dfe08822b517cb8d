import { close, constants, fstatSync, ftruncateSync, open, readSync } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { promisify } from "node:util";
import { syncDirectory } from "../../files/directories.ts";
import { codeOf, ignoring, systemError } from "../../files/system-error.ts";
import { ON_DENO, systemPath } from "../../files/system-path.ts";
import { syncFile } from "../../files/vectored-io.ts";
import { SECTOR_BYTES } from "../request.ts";
import { claimOnDeno } from "./claim-on-deno.ts";

/** How to open a file or a block device. */
export interface FileDeviceOptions {
  /** Bypasses the page cache, with `O_DIRECT`. */
  readonly direct?: boolean;
  readonly readOnly?: boolean;
  /** The size in bytes that a missing or empty file is given. Any other keeps its size. */
  readonly create?: number;
  /** Also lengthens a shorter file to `create` bytes. */
  readonly grow?: boolean;
}

export interface Descriptor {
  readonly fd: number;
  readonly bytes: number;
  readonly isBlockDevice: boolean;
  close(): Promise<void>;
}

const { O_CREAT, O_DIRECT, O_EXCL, O_RDONLY, O_RDWR } = constants;

export async function openDescriptor(
  path: string,
  { direct, readOnly, create, grow }: FileDeviceOptions,
): Promise<Descriptor> {
  const found = await stat(systemPath(path)).catch(ignoring("ENOENT"));
  const isBlockDevice = found?.isBlockDevice() ?? false;
  // Before opening it, since that would wait for ever on a FIFO.
  if (found && !found.isFile() && !isBlockDevice) {
    throw systemError("EINVAL", "it is neither a file nor a block device");
  }
  if (direct && !O_DIRECT) throw systemError("ENOTSUP", "this system has no direct I/O");
  const flags = (readOnly ? O_RDONLY : O_RDWR) | (direct ? O_DIRECT : 0) |
    (isBlockDevice && !ON_DENO ? O_EXCL : 0) |
    (isBlockDevice || create === undefined ? 0 : O_CREAT);
  // Whoever can read a member can read the volume.
  const fd = await promisify(open)(systemPath(path), flags, 0o600).catch((error) => {
    const code = codeOf(error);
    if (code === "EBUSY") throw systemError(code, "it is mounted or in use");
    if (code === "EINVAL" && direct) throw systemError(code, "its file system has no direct I/O");
    throw error;
  });
  let release: (() => void) | undefined;
  const opened = { fd, isBlockDevice, close: () => promisify(close)(fd).finally(release) };
  try {
    if (isBlockDevice) {
      if (ON_DENO) release = claimOnDeno(path);
      return { ...opened, bytes: sizeOfBlockDevice(fd) };
    }
    const { size } = fstatSync(fd);
    if (create !== undefined) {
      if (size === 0 || (grow && size < create)) ftruncateSync(fd, create);
      await syncFile(fd);
      await syncDirectory(dirname(await realpath(systemPath(path))));
    }
    return { ...opened, bytes: fstatSync(fd).size };
  } catch (error) {
    await opened.close();
    throw error;
  }
}

/** `fstat` gives 0 for a block device and the runtimes cannot seek, so reads look for the end. */
function sizeOfBlockDevice(fd: number): number {
  const aligned = new Uint8Array(new WebAssembly.Memory({ initial: 1, maximum: 1 }).buffer);
  const stepBytes = 8 * SECTOR_BYTES;
  const bytesAt = (step: number) => {
    try {
      return readSync(fd, aligned, 0, stepBytes, step * stepBytes);
    } catch (error) {
      // A sector that cannot be read is there all the same.
      if (codeOf(error) === "EIO" || codeOf(error) === "ENODATA") return stepBytes;
      throw error;
    }
  };
  let [low, high] = [0, 2 ** 40];
  if (bytesAt(high) > 0) throw systemError("EIO", "its end cannot be found");
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (bytesAt(middle) === stepBytes) low = middle + 1;
    else high = middle;
  }
  return low * stepBytes + bytesAt(low);
}
