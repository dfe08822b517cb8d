/** The numbers of the NBD protocol, from doc/proto.md of the NBD project. All are big-endian. */
import { Buffer } from "node:buffer";
import { MiB } from "../../core/units.ts";

export const DEFAULT_PORT = 10809;
/** The longest read or write that a peer may count on without asking. */
export const MAX_PAYLOAD_BYTES = 32 * MiB;
/** Twice the longest string, which leaves room for all else that an option or its reply holds. */
export const MAX_OPTION_BYTES = 8192;
export const REQUEST_BYTES = 28;
export const REPLY_BYTES = 16;

export const MAGIC = {
  greeting: 0x4e42444d41474943n,
  option: 0x49484156454f5054n,
  optionReply: 0x3e889045565a9n,
  request: 0x25609513,
  reply: 0x67446698,
} as const;

export const HANDSHAKE = { fixedNewstyle: 1, noZeroes: 2 } as const;
export const OPTION = { exportName: 1, abort: 2, list: 3, info: 6, go: 7 } as const;
export const INFO = { export: 0, blockSize: 3 } as const;

export const OPTION_REPLY = {
  ack: 1,
  server: 2,
  info: 3,
  unsupported: 2 ** 31 + 1,
  invalid: 2 ** 31 + 3,
  tlsRequired: 2 ** 31 + 5,
  unknownExport: 2 ** 31 + 6,
} as const;

export const EXPORT_FLAG = {
  hasFlags: 1,
  readOnly: 2,
  flush: 4,
  fua: 8,
  trim: 32,
  writeZeroes: 64,
  multiConn: 256,
} as const;

export const COMMAND = {
  read: 0,
  write: 1,
  disconnect: 2,
  flush: 3,
  trim: 4,
  writeZeroes: 6,
} as const;

export const COMMAND_FLAG = { fua: 1, noHole: 2 } as const;

export const ERRNO = {
  EPERM: 1,
  EIO: 5,
  ENOMEM: 12,
  EINVAL: 22,
  ENOSPC: 28,
  EOVERFLOW: 75,
  ENOTSUP: 95,
  ESHUTDOWN: 108,
} as const;

/** A field of 16, 32 or 64 bits. */
export function field(bits: 16 | 32 | 64, value: number | bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return bytes.subarray(8 - bits / 8);
}

/** The bytes, after their count in 32 bits. */
export function counted(...parts: Uint8Array[]): Buffer {
  const bytes = Buffer.concat(parts);
  return Buffer.concat([field(32, bytes.length), bytes]);
}
