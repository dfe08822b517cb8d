/** Why a request is made, so that a design's own I/O can be told from what safety adds to it. */
export const PURPOSES = ["data", "parity", "log", "safety"] as const;
/** Why a device request is made: `data`, `parity`, `log` or `safety`. */
export type Purpose = (typeof PURPOSES)[number];

/**
 * A disk: a fixed run of bytes that is overwritten in place. Requests may have any alignment and
 * run at once, in any order. Each fails with `IoFailed`, naming the device, and then has had any
 * part of its effect. After a power cut, each 512-byte sector written since the last `flush` holds
 * any one of the values that it has had since then.
 */
export interface Device {
  /** What messages call it, such as its path. */
  readonly name: string;
  readonly bytes: number;
  /** Fills the buffers, one after another, from `offset`. It is one request however many they are. */
  read(offset: number, into: readonly Uint8Array[], purpose?: Purpose): Promise<void>;
  /** Stores the buffers, one after another, at `offset`. They must not change until it settles. */
  write(offset: number, from: readonly Uint8Array[], purpose?: Purpose): Promise<void>;
  /** Makes durable every write and `zero` that had resolved when it was called. */
  flush(): Promise<void>;
  /** Like writing zeros, but quick and giving the space back where the device can. */
  zero(offset: number, bytes: number, purpose?: Purpose): Promise<void>;
  close(): Promise<void>;
  /** Where the device can, as a file does: adds zeros until it has `bytes`, durably. */
  resize?(bytes: number): Promise<void>;
  /** Where the device can tell: the milliseconds from now until its head could be at `offset`. */
  readonly positioningMs?: ((offset: number) => number) | undefined;
}

/** The bytes in a list of buffers. */
export function lengthOf(buffers: readonly Uint8Array[]): number {
  let bytes = 0;
  for (const buffer of buffers) bytes += buffer.length;
  return bytes;
}
