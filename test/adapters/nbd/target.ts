import type { NbdTarget } from "../../../adapters/nbd/serve-nbd.ts";
import type { Device } from "../../../core/ports/device.ts";

/** A device as something to serve. */
export function targetOf(device: Device): NbdTarget {
  return {
    bytes: device.bytes,
    read: (offset, into) => device.read(offset, [into]),
    write: (offset, bytes, { fua }) =>
      device.write(offset, [bytes]).then(() => fua ? device.flush() : undefined),
    flush: () => device.flush(),
    trim: (offset, bytes) => device.zero(offset, bytes),
  };
}
