import { IoFailed } from "../../../core/errors.ts";
import { MiB } from "../../../core/units.ts";
import { COMMAND, COMMAND_FLAG, ERRNO } from "../protocol.ts";

/** What an NBD server serves. Calls run at once, and a buffer is lent until its call settles. */
export interface NbdTarget {
  readonly bytes: number;
  read(offset: number, into: Uint8Array): Promise<void>;
  /** With `fua`, the bytes are durable when it resolves. */
  write(offset: number, bytes: Uint8Array, options: { readonly fua: boolean }): Promise<void>;
  /** Makes durable all writes and trims that have resolved. */
  flush(): Promise<void>;
  /** The range then reads as zeros. */
  trim(offset: number, bytes: number): Promise<void>;
}

export interface Request {
  readonly command: number;
  readonly flags: number;
  readonly offset: number;
  readonly bytes: number;
}

const [FUA, NO_FUA] = [{ fua: true }, { fua: false }];

/** The error number that a request earns by its header alone, or 0. */
export function refusalOf(request: Request, targetBytes: number, readOnly: boolean): number {
  const { command, flags, offset, bytes } = request;
  const known = COMMAND_FLAG.fua | (command === COMMAND.writeZeroes ? COMMAND_FLAG.noHole : 0);
  if (flags & ~known) return ERRNO.EINVAL;
  const isWithin = offset + bytes <= targetBytes;
  switch (command) {
    case COMMAND.flush:
      return 0;
    case COMMAND.read:
      return isWithin ? 0 : ERRNO.EINVAL;
    case COMMAND.trim:
      return readOnly ? ERRNO.EPERM : isWithin ? 0 : ERRNO.EINVAL;
    case COMMAND.write:
    case COMMAND.writeZeroes:
      return readOnly ? ERRNO.EPERM : isWithin ? 0 : ERRNO.ENOSPC;
    default:
      return ERRNO.EINVAL;
  }
}

/** Carries out a request that has earned no refusal. */
export function perform(target: NbdTarget, request: Request, payload: Uint8Array): Promise<void> {
  const { command, flags, offset, bytes } = request;
  if (command === COMMAND.flush) return target.flush();
  if (bytes === 0) return Promise.resolve();
  if (command === COMMAND.read) return target.read(offset, payload);
  if (command !== COMMAND.write) return zero(target, request);
  return target.write(offset, payload, flags & COMMAND_FLAG.fua ? FUA : NO_FUA);
}

/** The error number for a failure of the target. */
export function errnoOf(error: unknown): number {
  const code = error instanceof IoFailed ? error.code : undefined;
  return code === "ENOSPC" || code === "EDQUOT" || code === "EFBIG" ? ERRNO.ENOSPC : ERRNO.EIO;
}

let zeros: Uint8Array | undefined;

async function zero(target: NbdTarget, { flags, offset, bytes }: Request): Promise<void> {
  if (flags & COMMAND_FLAG.noHole) {
    // The client wants the space taken, which a trim would give back.
    zeros ??= new Uint8Array(MiB);
    for (let done = 0; done < bytes; done += zeros.length) {
      await target.write(offset + done, zeros.subarray(0, bytes - done), NO_FUA);
    }
  } else await target.trim(offset, bytes);
  if (flags & COMMAND_FLAG.fua) await target.flush();
}
