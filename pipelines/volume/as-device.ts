import { checkRange, gather, refusal, type RequestKind } from "../../adapters/devices/request.ts";
import { IoFailed, StripelineError } from "../../core/errors.ts";
import { type Device, lengthOf } from "../../core/ports/device.ts";
import type { Volume } from "./volume.ts";

/** What it takes to stand in for a disk. */
export type BlockVolume = Pick<Volume, "bytes" | "read" | "write" | "flush" | "trim" | "close">;

/**
 * A volume as a member of another, as in RAID 10, 50 and 60. What it has lost is a read error to
 * the volume above, which restores it. Closing the device closes the volume.
 */
export function volumeDevice(volume: BlockVolume, name = "volume"): Device {
  async function request(
    kind: RequestKind,
    offset: number,
    bytes: number,
    start: () => Promise<unknown>[],
  ): Promise<void> {
    checkRange(device, kind, offset, bytes);
    // All parts end first, since they use the caller's buffers.
    for (const part of await Promise.allSettled(start())) {
      if (part.status === "fulfilled") continue;
      const { reason } = part;
      if (!(reason instanceof StripelineError)) throw reason;
      throw refusal(kind, name, reason instanceof IoFailed && reason.code || "EIO", reason.message);
    }
  }

  const device: Device = {
    name,
    bytes: volume.bytes,
    read: (offset, into) =>
      request("read", offset, lengthOf(into), () => {
        return into.map((part) => volume.read((offset += part.length) - part.length, part));
      }),
    // In one piece, so that whole stripes are seen as such.
    write: (offset, from) =>
      request("write", offset, lengthOf(from), () => [volume.write(offset, joined(from))]),
    zero: (offset, bytes) => request("zero", offset, bytes, () => [volume.trim(offset, bytes)]),
    flush: () => request("flush", 0, 0, () => [volume.flush()]),
    close: () => volume.close(),
  };
  return device;
}

function joined(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const whole = new Uint8Array(lengthOf(parts));
  gather(parts, whole);
  return whole;
}
