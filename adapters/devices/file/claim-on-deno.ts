import { Buffer } from "node:buffer";
import { constants } from "node:fs";
import process from "node:process";
import { systemError } from "../../files/system-error.ts";

const O_CLOEXEC = 0o2000000;
const SYMBOLS = {
  open: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
};

interface Libc {
  readonly symbols: { open(path: Uint8Array, flags: number): number; close(fd: number): number };
  close(): void;
}

/**
 * Holds a block device exclusively until the result is called. Deno adds `O_CREAT` to `O_EXCL`,
 * which then fails on all that exists, so the C library opens it a second time.
 */
export function claimOnDeno(path: string): () => void {
  const libc = loadLibc();
  const flags = constants.O_RDONLY | constants.O_EXCL | O_CLOEXEC;
  const fd = libc.symbols.open(Buffer.from(`${path}\0`), flags);
  const release = () => {
    if (fd >= 0) libc.symbols.close(fd);
    libc.close();
  };
  if (fd >= 0) return release;
  release();
  // The caller has just opened it without `O_EXCL`, so that is what failed.
  throw systemError("EBUSY", "it is mounted or in use");
}

function loadLibc(): Libc {
  const { Deno } = globalThis as { Deno?: { dlopen(name: string, symbols: object): Libc } };
  let cause: unknown;
  try {
    if (Deno && process.platform === "linux") return Deno.dlopen("libc.so.6", SYMBOLS);
  } catch (error) {
    cause = error;
  }
  const reason = "Deno needs Linux, glibc and --allow-ffi to tell whether a block device is in use";
  throw Object.assign(systemError("ENOTSUP", reason), { cause });
}
