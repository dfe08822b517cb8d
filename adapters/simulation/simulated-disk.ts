import * as z from "zod";
import type { Clock } from "../../core/ports/clock.ts";
import { type Device, lengthOf, type Purpose } from "../../core/ports/device.ts";
import { validate } from "../../core/schema.ts";
import { attempt, checkRange, checkSize } from "../devices/request.ts";
import { SparseBytes } from "../devices/sparse-bytes.ts";
import { DiskMeter, type DiskStats } from "./disk-meter.ts";
import { capacityOf, type DiskModel, scaledTo } from "./disk-model.ts";
import { diskModel, type DiskName } from "./disk-presets.ts";
import { HardDisk, type HardDiskOptions } from "./hard-disk.ts";
import type { Command, Mechanism } from "./mechanism.ts";
import { costs } from "./schedulers.ts";
import { ssd } from "./ssd.ts";

/** The options of {@link simulatedDisk}. */
export interface SimulatedDiskOptions extends HardDiskOptions {
  readonly clock: Clock;
  readonly model: DiskName | DiskModel;
  /** By default the model's capacity. Less uses its first cylinders; more scales it up. */
  readonly bytes?: number;
  readonly name?: string;
  /** If false, only requests of purpose `safety` move bytes. Other reads leave their buffers alone. */
  readonly payload?: boolean;
}

/** A device that takes the time that its model would. */
export interface SimulatedDisk extends Device {
  /** As scaled to hold `bytes`. */
  readonly model: DiskModel;
  stats(): DiskStats;
  /** Starts counting afresh, as after a warm-up. */
  resetStats(): void;
}

interface Transfer extends Command {
  /** Absent if no bytes move. */
  readonly buffers: readonly Uint8Array[] | undefined;
  readonly resolve: () => void;
}

const hardDiskOptions = z.object({
  scheduling: z.enum(Object.keys(costs)).optional(),
  phase: z.number().min(0).max(1).optional(),
});

/**
 * A disk in the time of `clock`, all zeros at first. A request takes effect when it completes.
 * There is no write cache, so `flush` takes no time, and neither does `zero`. Closing it changes
 * nothing.
 */
export function simulatedDisk(options: SimulatedDiskOptions): SimulatedDisk {
  const { clock, name = "simulated", payload = true } = options;
  const unscaled = diskModel(options.model);
  const bytes = options.bytes ?? capacityOf(unscaled);
  checkSize(bytes);
  validate(hardDiskOptions, options, "The simulated disk");
  const model = scaledTo(unscaled, bytes);
  const content = new SparseBytes();
  let meter = new DiskMeter(clock.now());
  const mechanism: Mechanism<Transfer> = model.kind === "ssd"
    ? ssd(clock, model, complete)
    : new HardDisk(clock, model, options, complete);

  function issue(
    isWrite: boolean,
    offset: number,
    given: readonly Uint8Array[],
    purpose: Purpose | undefined,
  ): Promise<void> {
    return new Promise((resolve) => {
      const bytes = lengthOf(given);
      checkRange(disk, isWrite ? "write" : "read", offset, bytes);
      if (bytes === 0) return resolve();
      const buffers = payload || purpose === "safety" ? given : undefined;
      const issuedMs = clock.now();
      meter.arrive(issuedMs);
      mechanism.submit({ isWrite, offset, bytes, issuedMs, buffers, resolve });
    });
  }

  function complete(transfer: Transfer): void {
    meter.leave(clock.now(), transfer);
    let { offset } = transfer;
    for (const buffer of transfer.buffers ?? []) {
      if (transfer.isWrite) content.write(offset, buffer);
      else content.read(offset, buffer);
      offset += buffer.length;
    }
    transfer.resolve();
  }

  const disk: SimulatedDisk = {
    name,
    bytes,
    model,
    read: (offset, into, purpose) => issue(false, offset, into, purpose),
    write: (offset, from, purpose) => issue(true, offset, from, purpose),
    zero: (offset, length) =>
      attempt(() => {
        checkRange(disk, "zero", offset, length);
        content.zero(offset, length);
      }),
    flush: () => Promise.resolve(),
    close: () => Promise.resolve(),
    positioningMs: mechanism.positioningMs?.bind(mechanism),
    stats: () => meter.read(clock.now()),
    resetStats: () => void (meter = new DiskMeter(clock.now(), disk.stats().queue)),
  };
  return disk;
}
