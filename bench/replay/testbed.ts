import { type CountingDevice, countingDevice } from "../../adapters/devices/counting-device.ts";
import { seededHost } from "../../adapters/host.ts";
import {
  type SimulatedDisk,
  simulatedDisk,
  type SimulatedDiskOptions,
} from "../../adapters/simulation/simulated-disk.ts";
import { type VirtualClock, virtualClock } from "../../adapters/simulation/virtual-clock.ts";
import type { TraceRequest } from "../../adapters/traces/request.ts";
import type { Device } from "../../core/ports/device.ts";
import { MiB } from "../../core/units.ts";
import type { VolumeHealth } from "../../pipelines/volume/health.ts";
import { formatVolume, type MountOptions, mountVolume } from "../../pipelines/volume/mount.ts";
import {
  type DesignChoice,
  planVolume,
  type Shape,
  type VolumePlan,
} from "../../pipelines/volume/plan.ts";
import type { RebuildOptions, RebuildPolicy } from "../../pipelines/volume/options.ts";
import type { Volume } from "../../pipelines/volume/volume.ts";
import { measure, type Measurement } from "./measurement.ts";
import { type Batches, replay, type ReplayOptions } from "./replay.ts";

/** A design on simulated disks. Safety is `paper` unless it says otherwise. */
export interface TestbedOptions extends Shape {
  readonly design: DesignChoice;
  readonly members: number;
  /** The model, queueing and so on. Without `bytes`, a disk is as large as its model or its member. */
  readonly disk: Omit<SimulatedDiskOptions, "clock" | "name" | "payload" | "phase">;
  /** Whether all platters are at the same angle. By default they are spread round. */
  readonly isSynchronised?: boolean;
  readonly rebuild?: RebuildPolicy;
  readonly seed?: number;
}

/** A rebuild, and what users saw meanwhile. */
export interface RebuildMeasurement extends Measurement {
  readonly rebuildMs: number;
}

/** The real graph of a design, in virtual time, on disks that keep no payload. */
export class Testbed {
  readonly clock: VirtualClock = virtualClock();
  readonly plan: VolumePlan;
  /** By position. */
  readonly disks: SimulatedDisk[] = [];
  readonly devices: CountingDevice[] = [];
  volume!: Volume;
  readonly #options: TestbedOptions;
  readonly #failed = new Set<number>();
  #isInstant = false;
  #mounts = 0;
  #buffer = new Uint8Array(0);

  private constructor(options: TestbedOptions) {
    this.#options = options;
    this.plan = planVolume(options.design, options.members, options);
    for (let position = 0; position < options.members; position++) this.#install(position);
  }

  static async create(options: TestbedOptions): Promise<Testbed> {
    const bed = new Testbed({ ...options, safety: options.safety ?? "paper" });
    bed.volume = await bed.clock.run(
      formatVolume(bed.devices, { ...bed.#options, ...bed.#mounting() }),
    );
    return bed;
  }

  /**
   * Writes the first `share` of the volume from end to end, untimed. A remapping design, and any in
   * full safety, reads what was never written for free, so a fair run starts with this.
   */
  async prefill(share = 1): Promise<void> {
    const { bytes, blockBytes, pieceBlocks } = this.plan.label;
    const end = Math.floor(share * bytes / blockBytes) * blockBytes;
    const step = Math.ceil(MiB / blockBytes / pieceBlocks) * pieceBlocks * blockBytes;
    function* writes(): Generator<TraceRequest[]> {
      for (let offset = 0; offset < end; offset += step) {
        yield [{ atMs: 0, device: 0, kind: "write", offset, bytes: Math.min(step, end - offset) }];
      }
    }
    await this.warm(writes());
    await this.#untimed(this.volume.settle());
  }

  /** Replays requests one by one on disks that take no time, to bring a design to its steady state. */
  async warm(batches: Batches): Promise<void> {
    await this.#untimed(
      replay(this.volume, this.clock, batches, { processes: 1, bufferOf: this.#bufferOf }),
    );
  }

  /** In full safety each write waits until it is durable, as it does in the papers' NVRAM. */
  replay(batches: Batches, options: ReplayOptions = {}): Promise<Measurement> {
    this.#resetCounts();
    return this.clock.run(this.#replay(batches, options));
  }

  /** Goes on without these members. */
  async fail(...positions: number[]): Promise<void> {
    for (const position of positions) this.#failed.add(position);
    await this.#untimed(this.volume.close());
    const devices = this.devices.filter((_, position) => !this.#failed.has(position));
    this.volume = await this.clock.run(mountVolume(devices, this.#mounting()));
  }

  /** Rebuilds the failed members, on new disks or into spare space, while `batches` last. */
  async rebuild(
    batches: Batches = [],
    options: ReplayOptions & RebuildOptions & { readonly intoSpares?: boolean } = {},
  ): Promise<RebuildMeasurement> {
    const positions = options.intoSpares ? [] : [...this.#failed];
    const replace = positions.map((position) => ({ position, device: this.#install(position) }));
    for (const position of positions) this.#failed.delete(position);
    this.#resetCounts();
    const { planner, pace, windowBytes } = options;
    const startMs = this.clock.now();
    let rebuildMs: number | undefined;
    const repaired = this.volume.repair({ replace, planner, pace, windowBytes, scrub: false })
      .finally(() => rebuildMs = this.clock.now() - startMs);
    const until = (): boolean => rebuildMs !== undefined || options.until?.() === true;
    const serving = replay(this.volume, this.clock, batches, {
      ...this.#replaying(options),
      until,
    });
    const [served] = await this.clock.run(Promise.all([serving, repaired]));
    return { ...measure(served, this.devices), rebuildMs: rebuildMs! };
  }

  status(): Promise<VolumeHealth> {
    return this.clock.run(this.volume.status());
  }

  /** Does the work that the design has put off, and gives how long that took. */
  async settle(): Promise<number> {
    const startMs = this.clock.now();
    await this.clock.run(this.volume.settle());
    return this.clock.now() - startMs;
  }

  async #replay(batches: Batches, options: ReplayOptions): Promise<Measurement> {
    return measure(
      await replay(this.volume, this.clock, batches, this.#replaying(options)),
      this.devices,
    );
  }

  #replaying(options: ReplayOptions): Parameters<typeof replay>[3] {
    return { fua: this.plan.label.safety === "full", ...options, bufferOf: this.#bufferOf };
  }

  // Nothing looks at the bytes, so all requests share them.
  readonly #bufferOf = ({ bytes }: TraceRequest): Uint8Array => {
    if (bytes > this.#buffer.length) this.#buffer = new Uint8Array(bytes);
    return this.#buffer.subarray(0, bytes);
  };

  async #untimed(work: Promise<unknown>): Promise<void> {
    this.#isInstant = true;
    await this.clock.run(work).finally(() => this.#isInstant = false);
  }

  #resetCounts(): void {
    for (const device of this.devices) device.reset();
    for (const disk of this.disks) disk.resetStats();
  }

  #mounting(): MountOptions & { design: DesignChoice } {
    const { seed = 0, rebuild } = this.#options;
    const host = { ...seededHost(seed * 1000 + this.#mounts++), clock: this.clock };
    return { design: this.plan.design, host, payload: false, rebuild };
  }

  #install(position: number): Device {
    const { members, disk: options, isSynchronised } = this.#options;
    const { clock } = this;
    const given = {
      ...options,
      clock,
      name: `disk ${position}`,
      payload: false,
      phase: isSynchronised ? 0 : position / members,
    };
    const needed = this.plan.memberBytes[position];
    const natural = simulatedDisk(given);
    const disk = this.disks[position] = natural.bytes >= needed
      ? natural
      : simulatedDisk({ ...given, bytes: needed });
    const skips = (purpose?: string): boolean => this.#isInstant && purpose !== "safety";
    return this.devices[position] = countingDevice({
      ...disk,
      read: (offset, into, purpose) =>
        skips(purpose) ? Promise.resolve() : disk.read(offset, into, purpose),
      write: (offset, from, purpose) =>
        skips(purpose) ? Promise.resolve() : disk.write(offset, from, purpose),
    });
  }
}
