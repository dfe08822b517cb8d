import { type Device, lengthOf, type Purpose, PURPOSES } from "../../core/ports/device.ts";
import type { DeviceRequest } from "./request.ts";

/** Requests and their bytes. */
export interface Traffic {
  reads: number;
  writes: number;
  readBytes: number;
  writtenBytes: number;
}

/** What a device was asked, failed requests included. A `zero` is not counted as a write. */
export interface DeviceCounts extends Traffic {
  flushes: number;
  zeros: number;
  readonly byPurpose: Record<Purpose, Traffic>;
}

/** A device that counts its requests. */
export interface CountingDevice extends Device {
  readonly counts: DeviceCounts;
  /** Starts new counts, and leaves those that were given out as they are. */
  reset(): void;
}

/** Counts the requests to `device`, and tells `listener` of each as it is made. */
export function countingDevice(
  device: Device,
  listener?: (request: DeviceRequest) => void,
): CountingDevice {
  let counts = noCounts();
  return {
    name: device.name,
    bytes: device.bytes,
    get counts() {
      return counts;
    },
    reset: () => void (counts = noCounts()),
    read(offset, into, purpose = "data") {
      const bytes = lengthOf(into);
      for (const traffic of [counts, counts.byPurpose[purpose]]) {
        traffic.reads++;
        traffic.readBytes += bytes;
      }
      listener?.({ kind: "read", offset, bytes, purpose });
      return device.read(offset, into, purpose);
    },
    write(offset, from, purpose = "data") {
      const bytes = lengthOf(from);
      for (const traffic of [counts, counts.byPurpose[purpose]]) {
        traffic.writes++;
        traffic.writtenBytes += bytes;
      }
      listener?.({ kind: "write", offset, bytes, purpose });
      return device.write(offset, from, purpose);
    },
    zero(offset, bytes, purpose = "data") {
      counts.zeros++;
      listener?.({ kind: "zero", offset, bytes, purpose });
      return device.zero(offset, bytes, purpose);
    },
    flush() {
      counts.flushes++;
      listener?.({ kind: "flush", offset: 0, bytes: 0, purpose: "data" });
      return device.flush();
    },
    close: () => device.close(),
    positioningMs: device.positioningMs?.bind(device),
  };
}

function noCounts(): DeviceCounts {
  const none = (): Traffic => ({ reads: 0, writes: 0, readBytes: 0, writtenBytes: 0 });
  const byPurpose = Object.fromEntries(PURPOSES.map((purpose) => [purpose, none()]));
  return { ...none(), flushes: 0, zeros: 0, byPurpose: byPurpose as Record<Purpose, Traffic> };
}
