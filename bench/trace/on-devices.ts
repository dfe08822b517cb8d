/** Replays requests on real files or block devices, in real time and with real bytes. */
import { lstatSync } from "node:fs";
import { rm } from "node:fs/promises";
import { countingDevice } from "../../adapters/devices/counting-device.ts";
import { openFileDevice } from "../../adapters/devices/file-device.ts";
import { lockFile, type Unlock } from "../../adapters/files/locks.ts";
import { SetRefused } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { type Clock, systemClock } from "../../core/ports/clock.ts";
import type { Device } from "../../core/ports/device.ts";
import { MiB } from "../../core/units.ts";
import { formatVolume } from "../../pipelines/volume/mount.ts";
import { measure } from "../replay/measurement.ts";
import { replay, type ReplayOptions } from "../replay/replay.ts";
import type { Contender } from "./contender.ts";
import { protectionOf } from "./protection.ts";
import { resultOf, type TraceResult } from "./result.ts";
import type { RequestSource } from "./source.ts";

const preciseClock: Clock = { ...systemClock, now: () => performance.now() };

interface DeviceOptions extends Pick<ReplayOptions, "processes" | "speed" | "onProgress"> {
  /** Missing files are made, and removed afterwards. */
  readonly paths: readonly string[];
  /** Overwrite what the devices hold. Without it, a path that exists is refused. */
  readonly force: boolean;
}

export async function benchOnDevices(
  source: RequestSource,
  contender: Contender,
  options: DeviceOptions,
): Promise<TraceResult> {
  const { plan } = contender;
  const { paths, force, processes, speed, onProgress } = options;
  const made = paths.filter((path) => !lstatSync(path, { throwIfNoEntry: false }));
  const existing = paths.find((path) => !made.includes(path));
  if (existing !== undefined && !force) {
    throw new SetRefused(
      `${quote(existing)} exists, and a run would overwrite it. Give --force to allow that.`,
    );
  }
  const opened: Device[] = [];
  const unlocks: Unlock[] = [];
  try {
    for (const [at, path] of paths.entries()) {
      opened.push(await openFileDevice(path, { create: plan.memberBytes[at] }));
      // As a volume's owner does, so that not even --force wipes a member that is being served.
      const unlock = await lockFile(path, true);
      if (!unlock) throw new SetRefused(`${quote(path)} is in use, or is given twice`);
      unlocks.push(unlock);
    }
    const devices = opened.map((device) => countingDevice(device));
    const { bytes, blockBytes, safety } = plan.label;
    await using volume = await formatVolume(devices, {
      design: plan.design,
      bytes,
      blockBytes,
      safety,
      force: true,
    });
    let noise = new Uint8Array(0);
    const bytesOf = (length: number): Uint8Array => {
      if (length > noise.length) noise = Uint8Array.from({ length }, (_, at) => at % 251 + 1);
      return noise.subarray(0, length);
    };
    for (let at = 0; at < bytes; at += 8 * MiB) {
      await volume.write(at, bytesOf(Math.min(8 * MiB, bytes - at)));
    }
    await volume.settle();
    for (const device of devices) device.reset();
    const served = await replay(volume, preciseClock, source.batches(), {
      processes,
      speed,
      fua: safety === "full",
      bufferOf: ({ kind, bytes }) => kind === "read" ? new Uint8Array(bytes) : bytesOf(bytes),
      onProgress,
    });
    return {
      ...resultOf(contender, measure(served, devices), processes),
      disk: "real",
      state: "healthy",
      busy: [],
      rebuildMs: null,
      ...protectionOf(await volume.status()),
      curve: [],
    };
  } finally {
    await Promise.allSettled(opened.map((device) => device.close()));
    for (const unlock of unlocks) unlock();
    await Promise.all(made.map((path) => rm(path, { force: true })));
  }
}
