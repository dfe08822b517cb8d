/** The computer that a simulated volume runs on: disks, time, and one process after another. */
import {
  type FaultyDevice,
  faultyDevice,
  type PowerCut,
} from "../../adapters/devices/faulty-device.ts";
import type { DeviceRequest } from "../../adapters/devices/request.ts";
import { seededHost } from "../../adapters/host.ts";
import { type VirtualClock, virtualClock } from "../../adapters/simulation/virtual-clock.ts";
import type { Device } from "../../core/ports/device.ts";
import type { Host } from "../../core/ports/host.ts";
import type { Chance } from "./chance.ts";

/** So many timers and device requests without an answer to any call are taken for a hang. */
const MAX_FRUITLESS_EVENTS = 200_000;
const MAX_DELAY_MS = 64;

/** A killed process leaves the disks their caches. */
export type Crash = "power cut" | "kill";

export class Machine {
  readonly clock: VirtualClock = virtualClock();
  requests = 0;
  readonly #chance: Chance;
  readonly #fail: (message: string) => void;
  readonly #disks: FaultyDevice[] = [];
  #fruitless = 0;

  constructor(chance: Chance, fail: (message: string) => void) {
    this.#chance = chance;
    this.#fail = fail;
  }

  newDisk(name: string, bytes: number): FaultyDevice {
    const chance = this.#chance;
    // A disk that answers at once is like the page cache. A slow one lets much overtake it.
    const slowest = chance.pick([0, 1, 4, 4, 16, MAX_DELAY_MS]);
    const disk = faultyDevice({
      name: `${name}#${this.#disks.length}`,
      bytes,
      random: chance.below,
      delay: () => chance.below(slowest + 1) === 0 ? undefined : this.clock.sleep(delayMs()),
    });
    const delayMs = (): number => chance.below(1024) / 1024 * slowest;
    this.#disks.push(disk);
    return disk;
  }

  cutPower(): void {
    const some = (): PowerCut => this.#chance.pick(["random", "random", "drop", "keep"]);
    // Some faults show only if every disk loses the same write.
    const shared = this.#chance.oneIn(3) ? some() : undefined;
    for (const disk of this.#disks) disk.cutPower(shared ?? some());
  }

  spawn(): Process {
    return new Process(this, this.#chance);
  }

  /** Hears that a call on the volume has ended. */
  noteProgress(): void {
    this.#fruitless = 0;
  }

  /** Counts a timer or a request. Gives false, and fails the run, once that gets nowhere. */
  noteEvent(): boolean {
    if (++this.#fruitless < MAX_FRUITLESS_EVENTS) return true;
    this.#fail(`No call has ended in ${MAX_FRUITLESS_EVENTS} timers and device requests`);
    return false;
  }
}

/** Once it has ended, its timers never fire and its requests never settle, so its code stops. */
export class Process {
  readonly host: Host;
  isAlive = true;
  /** Hears of each request that is about to be made. */
  onRequest: (kind: DeviceRequest["kind"]) => void = () => {};
  /** Resolves once it has crashed, and its last requests have had their effect. */
  readonly crashed: Promise<Crash>;
  readonly #machine: Machine;
  readonly #chance: Chance;
  #noteCrash!: (how: Crash) => void;
  #fuse: { requests: number; readonly how: Crash } | undefined;

  constructor(machine: Machine, chance: Chance) {
    const { clock } = machine;
    this.#machine = machine;
    this.#chance = chance;
    this.crashed = new Promise((resolve) => this.#noteCrash = resolve);
    this.host = {
      ...seededHost(chance.below(2 ** 32)),
      clock: {
        now: clock.now,
        after: (ms, task) => clock.after(ms, () => this.#step() && task()),
      },
    };
  }

  open(disk: FaultyDevice): Device {
    const device = disk.open();
    const run = (kind: DeviceRequest["kind"], request: () => Promise<void>): Promise<void> =>
      new Promise((resolve, reject) => {
        if (!this.#step()) return;
        this.#noteRequest(kind);
        request().then(() => this.isAlive && resolve(), (error) => this.isAlive && reject(error));
      });
    return {
      ...device,
      read: (...args) => run("read", () => device.read(...args)),
      write: (...args) => run("write", () => device.write(...args)),
      zero: (...args) => run("zero", () => device.zero(...args)),
      flush: () => run("flush", device.flush),
    };
  }

  /** Crashes soon after this many more writes and flushes have begun. */
  crashAfter(requests: number, how: Crash): void {
    this.#fuse = { requests, how };
  }

  /** Crashes after `ms`, between two turns of the event loop. */
  crash(how: Crash, ms: number = 0): void {
    const { clock } = this.#machine;
    clock.after(ms, () => {
      if (!this.isAlive) return;
      this.isAlive = false;
      if (how === "power cut") this.#machine.cutPower();
      clock.after(MAX_DELAY_MS, () => this.#noteCrash(how));
    });
  }

  #step(): boolean {
    return this.isAlive && this.#machine.noteEvent();
  }

  #noteRequest(kind: DeviceRequest["kind"]): void {
    this.#machine.requests++;
    this.onRequest(kind);
    if (kind === "read" || !this.#fuse || this.#fuse.requests-- > 0) return;
    this.crash(this.#fuse.how, this.#chance.pick([0, 0, 1, 4]));
    this.#fuse = undefined;
  }
}
