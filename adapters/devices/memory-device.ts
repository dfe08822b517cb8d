import { type Device, lengthOf } from "../../core/ports/device.ts";
import { attempt, checkRange, checkSize } from "./request.ts";
import { SparseBytes } from "./sparse-bytes.ts";

/**
 * A device in memory, all zeros at first. Only what is written takes room. Closing it changes
 * nothing, so a volume can be opened on it again.
 */
export function memoryDevice(bytes: number, name: string = "memory"): Device {
  checkSize(bytes);
  const content = new SparseBytes();
  const device: Device = {
    name,
    bytes,
    read: (offset, into) =>
      attempt(() => {
        checkRange(device, "read", offset, lengthOf(into));
        for (const buffer of into) {
          content.read(offset, buffer);
          offset += buffer.length;
        }
      }),
    write: (offset, from) =>
      attempt(() => {
        checkRange(device, "write", offset, lengthOf(from));
        for (const buffer of from) {
          content.write(offset, buffer);
          offset += buffer.length;
        }
      }),
    zero: (offset, length) =>
      attempt(() => {
        checkRange(device, "zero", offset, length);
        content.zero(offset, length);
      }),
    flush: () => Promise.resolve(),
    close: () => Promise.resolve(),
  };
  return device;
}
