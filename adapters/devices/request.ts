/** What all devices do with a request before and after their own part. */
import { InvalidInput, type IoFailed } from "../../core/errors.ts";
import type { Device, Purpose } from "../../core/ports/device.ts";
import { ioFailed, systemError } from "../files/system-error.ts";

/** The most that a disk writes whole or not at all. */
export const SECTOR_BYTES = 512;

/** One call on a device. A flush has offset 0 and 0 bytes. */
export interface DeviceRequest {
  readonly kind: "read" | "write" | "zero" | "flush";
  readonly offset: number;
  readonly bytes: number;
  readonly purpose: Purpose;
}

export type RequestKind = DeviceRequest["kind"];

/** The failure of a request. Without `reason` it gets the system's words for `code`. */
export function refusal(kind: string, name: string, code: string, reason?: string): IoFailed {
  return ioFailed(kind, name, systemError(code, reason));
}

/** Fails a request that does not lie within the device. */
export function checkRange(
  device: Pick<Device, "name" | "bytes">,
  kind: RequestKind,
  offset: number,
  bytes: number,
): void {
  const isWhole = Number.isInteger(offset) && Number.isInteger(bytes);
  if (isWhole && offset >= 0 && bytes >= 0 && offset + bytes <= device.bytes) return;
  const reason = `${bytes} bytes at ${offset} do not lie within its ${device.bytes}`;
  throw refusal(kind, device.name, "EINVAL", reason);
}

/** Refuses what cannot be the size of a device. */
export function checkSize(bytes: number): void {
  if (Number.isSafeInteger(bytes) && bytes >= 0) return;
  throw new InvalidInput(`A device's size must be a whole number of bytes, got ${bytes}`);
}

/** Views of the bytes from `start` up to `end`, counted through all of `buffers`. */
export function slice(buffers: readonly Uint8Array[], start: number, end = Infinity): Uint8Array[] {
  const views: Uint8Array[] = [];
  let at = 0;
  for (const buffer of buffers) {
    const [from, to] = [Math.max(start - at, 0), Math.min(end - at, buffer.length)];
    if (from < to) views.push(buffer.subarray(from, to));
    at += buffer.length;
  }
  return views;
}

/** Copies the buffers, one after another, to `at` in `into`. */
export function gather(from: readonly Uint8Array[], into: Uint8Array, at = 0): void {
  for (const buffer of from) {
    into.set(buffer, at);
    at += buffer.length;
  }
}

/** Fills the buffers, one after another, from `at` in `from`. */
export function scatter(from: Uint8Array, into: readonly Uint8Array[], at = 0): void {
  for (const buffer of into) buffer.set(from.subarray(at, at += buffer.length));
}

/** Runs `work` at once, and gives its outcome as a promise. */
export function attempt(work: () => void): Promise<void> {
  try {
    work();
    return Promise.resolve();
  } catch (error) {
    return Promise.reject(error);
  }
}
