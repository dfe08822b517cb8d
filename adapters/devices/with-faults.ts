import type { Device } from "../../core/ports/device.ts";
import { type Delay, DeviceFaults } from "./faults/device-faults.ts";

/** Puts the faults of `faultyDevice`, all but power cuts, around any device. */
export function withFaults(device: Device, options: { delay?: Delay } = {}): DeviceWithFaults {
  return new DeviceWithFaults(device, options.delay);
}

/** A device, and the controller of its faults. */
export class DeviceWithFaults extends DeviceFaults implements Device {
  readonly read: Device["read"];
  readonly write: Device["write"];
  readonly zero: Device["zero"];
  readonly flush: Device["flush"];
  readonly close: Device["close"];
  readonly positioningMs: Device["positioningMs"];
  readonly #inner: Device;

  constructor(inner: Device, delay?: Delay) {
    super(inner.name, inner.bytes);
    this.#inner = inner;
    const later = async (request: () => Promise<void>) => {
      if (delay) await delay();
      await request();
    };
    const device = this.over({
      read: (...args) => later(() => inner.read(...args)),
      write: (...args) => later(() => inner.write(...args)),
      zero: (...args) => later(() => inner.zero(...args)),
      flush: () => later(() => inner.flush()),
      close: () => inner.close(),
      positioningMs: inner.positioningMs?.bind(inner),
    });
    this.read = device.read;
    this.write = device.write;
    this.zero = device.zero;
    this.flush = device.flush;
    this.close = device.close;
    this.positioningMs = device.positioningMs;
  }

  /** Flips a bit of the byte at `offset`, on the device beneath. */
  async rot(offset: number, bit: number = 0): Promise<void> {
    const [byte] = await this.peek(offset, 1);
    await this.#inner.write(offset, [Uint8Array.of(byte ^ (1 << bit))]);
  }

  /** Reads from the device beneath, past all faults. */
  async peek(offset: number, bytes: number): Promise<Uint8Array> {
    const copy = new Uint8Array(bytes);
    await this.#inner.read(offset, [copy]);
    return copy;
  }
}
