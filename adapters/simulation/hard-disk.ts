import { Queue } from "../../core/flow/queue.ts";
import type { Clock } from "../../core/ports/clock.ts";
import type { HardDiskModel } from "./disk-model.ts";
import type { Command, Mechanism } from "./mechanism.ts";
import { type Cost, costs, type Scheduling } from "./schedulers.ts";
import { Spindle } from "./spindle.ts";

/** How a hard disk is run. An SSD ignores these. */
export interface HardDiskOptions {
  /** The default is `fifo`. */
  readonly scheduling?: Scheduling;
  /**
   * Serves a write next if it comes at the very instant when a read completes, and is for the same
   * range or for the cylinder under the head. That is the read-rotate-write of the papers.
   */
  readonly keepArm?: boolean;
  /** The share of a turn that the platter has made at time 0. Equal phases spin in step. */
  readonly phase?: number;
}

/** The scheduler chooses among this many of the oldest commands, so overload costs no more. */
const WINDOW = 128;
/** Two disks that finish together may differ by a rounding error. */
const INSTANT_MS = 1e-6;

/** One arm and its queue. */
export class HardDisk<C extends Command> implements Mechanism<C> {
  readonly #clock: Clock;
  readonly #model: HardDiskModel;
  readonly #done: (command: C) => void;
  readonly #spindle: Spindle;
  readonly #cost: Cost;
  readonly #keepsArm: boolean;
  readonly #windowSize: number;
  readonly #window: C[] = [];
  readonly #backlog = new Queue<C>();
  /** The command that is being served, or else the last one. */
  #latest: C | undefined;
  #isServing = false;
  #endMs = 0;
  #direction = 1;
  /** Set while commands wait only because the arm is kept. */
  #cancelRelease: (() => void) | undefined;

  constructor(
    clock: Clock,
    model: HardDiskModel,
    { scheduling = "fifo", keepArm = false, phase = 0 }: HardDiskOptions,
    done: (command: C) => void,
  ) {
    this.#clock = clock;
    this.#model = model;
    this.#done = done;
    this.#spindle = new Spindle(model, phase);
    this.#cost = costs[scheduling];
    this.#keepsArm = keepArm;
    this.#windowSize = scheduling === "fifo" ? 1 : WINDOW;
  }

  submit(command: C): void {
    if (!this.#isServing && this.#mayGoFirst(command)) return this.#serve(command, false);
    if (this.#window.length < this.#windowSize) this.#window.push(command);
    else this.#backlog.push(command);
    if (!this.#isServing) this.#releaseArmSoon();
  }

  /** Counts the command that is being served, but none that waits. */
  positioningMs(offset: number): number {
    const nowMs = this.#clock.now();
    const startMs = Math.max(nowMs, this.#endMs) + this.#model.overheadMs;
    return Math.max(0, this.#spindle.arrivalMs(startMs, offset) - nowMs);
  }

  #mayGoFirst({ isWrite, offset, bytes }: C): boolean {
    if (!this.#isArmKept()) return this.#window.length === 0;
    const isSameRange = offset === this.#latest!.offset && bytes === this.#latest!.bytes;
    return isWrite && (isSameRange || this.#spindle.cylinderOf(offset) === this.#spindle.cylinder);
  }

  #isArmKept(): boolean {
    return this.#keepsArm && this.#latest?.isWrite === false &&
      this.#clock.now() <= this.#endMs + INSTANT_MS;
  }

  #releaseArmSoon(): void {
    this.#cancelRelease ??= this.#clock.after(INSTANT_MS, this.#serveNext);
  }

  #serve(command: C, hasWaited: boolean): void {
    this.#cancelRelease?.();
    this.#cancelRelease = undefined;
    const { isWrite, offset, bytes } = command;
    const last = this.#latest;
    const streams = hasWaited && isWrite === last?.isWrite && offset === last.offset + last.bytes;
    const nowMs = this.#clock.now();
    const distance = this.#spindle.cylinderOf(offset) - this.#spindle.cylinder;
    if (distance !== 0) this.#direction = Math.sign(distance);
    this.#latest = command;
    this.#isServing = true;
    const startMs = streams ? nowMs : nowMs + this.#model.overheadMs;
    this.#endMs = this.#spindle.transfer(startMs, offset, bytes);
    this.#clock.after(this.#endMs - nowMs, this.#finish);
  }

  readonly #finish = (): void => {
    const command = this.#latest!;
    this.#isServing = false;
    this.#endMs = this.#clock.now();
    if (this.#window.length > 0) {
      if (this.#isArmKept()) this.#releaseArmSoon();
      else this.#serveNext();
    }
    this.#done(command);
  };

  readonly #serveNext = (): void => {
    const window = this.#window;
    const index = window.length === 1 ? 0 : this.#cheapest();
    const command = window[index];
    for (let i = index + 1; i < window.length; i++) window[i - 1] = window[i];
    window.pop();
    if (this.#backlog.length > 0) window.push(this.#backlog.shift()!);
    // One that came only as the last ended has had no time to be decoded.
    this.#serve(command, command.issuedMs < this.#endMs);
  };

  #cheapest(): number {
    const arm = {
      cylinder: this.#spindle.cylinder,
      offset: this.#latest!.offset + this.#latest!.bytes,
      direction: this.#direction,
      cylinders: this.#model.cylinders,
    };
    let best = 0;
    let least = Infinity;
    for (let index = 0; index < this.#window.length; index++) {
      const { offset } = this.#window[index];
      const cost = this.#cost(arm, this.#spindle.cylinderOf(offset), offset);
      if (cost < least) [best, least] = [index, cost];
    }
    return best;
  }
}
