import { Buffer } from "node:buffer";
import type { Device } from "../../core/ports/device.ts";
import { KiB, MiB } from "../../core/units.ts";

const ZEROS = new Uint8Array(256 * KiB);

/**
 * Whether the first or last MiB holds anything but zeros. Partition tables, file systems and other
 * arrays all leave their marks there.
 */
export async function holdsOtherData(device: Device): Promise<boolean> {
  const buffer = new Uint8Array(Math.min(MiB, device.bytes));
  for (const offset of [0, device.bytes - buffer.length]) {
    await device.read(offset, [buffer], "safety");
    if (!isZeros(buffer)) return true;
  }
  return false;
}

/** Zeroes a range by writing. It skips what reads as zeros, so that holes stay holes. */
export async function writeZeros(
  device: Pick<Device, "read" | "write">,
  offset: number,
  bytes: number,
): Promise<void> {
  const buffer = new Uint8Array(Math.min(bytes, ZEROS.length));
  for (let done = 0; done < bytes; done += buffer.length) {
    const part = buffer.subarray(0, bytes - done);
    const isDone = await device.read(offset + done, [part]).then(() => isZeros(part), () => false);
    if (!isDone) await device.write(offset + done, [ZEROS.subarray(0, part.length)]);
  }
}

function isZeros(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; at += ZEROS.length) {
    const part = bytes.subarray(at, at + ZEROS.length);
    if (Buffer.compare(part, ZEROS.subarray(0, part.length)) !== 0) return false;
  }
  return true;
}
