import type { Device } from "../../core/ports/device.ts";
import type { Random } from "../seeded-random.ts";
import { CachedDisk, type PowerCut } from "./faults/cached-disk.ts";
import { type Delay, DeviceFaults } from "./faults/device-faults.ts";
import { checkRange, checkSize, refusal, type RequestKind } from "./request.ts";

export type { PowerCut } from "./faults/cached-disk.ts";
export type { Delay, RequestFilter } from "./faults/device-faults.ts";

/** How to make a faulty device. */
export interface FaultyDeviceOptions {
  readonly bytes: number;
  readonly name?: string;
  /** Decides every chance, so that a seed replays a run. */
  readonly random: Random;
  readonly delay?: Delay;
}

/**
 * A disk in memory for crash tests. It lasts across power cuts, and its handles do not.
 *
 * It promises no more than the port does. A write takes its bytes from the buffers only when it
 * takes effect, a read may take effect long before it resolves, and a flush covers only what had
 * taken effect when it was called. After a failed flush the unflushed writes are never stored, but
 * as on Linux reads still see them, until the next power cut.
 */
export function faultyDevice(options: FaultyDeviceOptions): FaultyDevice {
  return new FaultyDevice(options);
}

/** The controller of one simulated disk. */
export class FaultyDevice extends DeviceFaults {
  readonly #random: Random;
  readonly #delay: Delay | undefined;
  readonly #disk = new CachedDisk();
  /** The effects of the writes that have been called and have not yet had them. */
  readonly #inFlight = new Set<() => void>();
  #powerCuts = 0;

  constructor({ bytes, name = "faulty", random, delay }: FaultyDeviceOptions) {
    checkSize(bytes);
    super(name, bytes);
    this.#random = random;
    this.#delay = delay;
  }

  /** A handle, which works until it is closed or the power is cut. */
  open(): Device {
    const [disk, powerCuts] = [this.#disk, this.#powerCuts];
    let isClosed = false;
    const checkPower = (kind: RequestKind) => {
      if (powerCuts !== this.#powerCuts) throw refusal(kind, this.name, "EIO", "the power was cut");
    };
    const later = async (kind: RequestKind, effect?: () => void) => {
      if (effect && (kind === "write" || kind === "zero")) this.#inFlight.add(effect);
      try {
        await this.#delay?.();
      } finally {
        if (effect) this.#inFlight.delete(effect);
      }
      checkPower(kind);
      if (this.isPluggedIn) effect?.();
      else throw refusal(kind, this.name, "ENODEV", "it is unplugged");
    };
    return this.over({
      read: (offset, into) => {
        if (!this.#delay || this.#random(2)) return later("read", () => disk.read(offset, into));
        disk.read(offset, into);
        return later("read");
      },
      write: (offset, from) => later("write", () => disk.write(offset, from)),
      zero: (offset, bytes) => later("zero", () => disk.zero(offset, bytes)),
      flush: () => later("flush", disk.flush.bind(disk, disk.mark)),
      close: () => Promise.resolve(void (isClosed = true)),
      onFailedFlush: () => disk.forget(),
      checkAlive: (kind) => {
        checkPower(kind);
        if (isClosed) throw refusal(kind, this.name, "EBADF", "it is closed");
      },
    });
  }

  /** Decides the fate of unflushed writes and of those in flight, and ends every handle so far. */
  cutPower(how: PowerCut = "random"): void {
    const effects = this.isPluggedIn ? [...this.#inFlight] : [];
    this.#inFlight.clear();
    while (effects.length > 0) effects.splice(this.#random(effects.length), 1)[0]();
    this.#disk.cutPower(how, this.#random);
    this.#powerCuts++;
  }

  /** Flips a bit of the byte at `offset`, for good. */
  rot(offset: number, bit: number = this.#random(8)): void {
    checkRange(this, "write", offset, 1);
    this.#disk.flip(offset, bit);
  }

  /** A copy of what a read would give if there were no faults. It is not a request. */
  peek(offset: number, bytes: number): Uint8Array {
    checkRange(this, "read", offset, bytes);
    const copy = new Uint8Array(bytes);
    this.#disk.read(offset, [copy]);
    return copy;
  }
}
