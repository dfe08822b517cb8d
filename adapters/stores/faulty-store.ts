import type { Clock } from "../../core/ports/clock.ts";
import type { Store } from "../../core/ports/store.ts";
import { systemError } from "../files/system-error.ts";
import { manualClock } from "../manual-clock.ts";
import { type Random, seededRandom } from "../seeded-random.ts";
import { type Call, type CallPattern, type Hook, matches } from "./faults/calls.ts";
import { FaultyDisk, type MemberControl } from "./faults/faulty-disk.ts";
import { type Freeze, freezeAt, interleaving } from "./faults/scheduling.ts";
import { storeOnDisk } from "./memory-store.ts";

export type { Call, CallPattern, Hook } from "./faults/calls.ts";
export type { MemberControl } from "./faults/faulty-disk.ts";

/** Calls that are to fail, and how. A failed call changes nothing. */
export interface Fault extends CallPattern {
  /** Such as `ENOSPC` or `EIO`. */
  readonly code: string;
  /** How many matching calls succeed first. None by default. */
  readonly skip?: number;
  /** How many fail. All by default. */
  readonly times?: number;
}

/**
 * A simulated machine, whose members fail as real disks do. The seed decides every chance.
 * `clock` dates the objects, and should be the host's.
 *
 * @example
 * ```ts
 * import { faultyMachine } from "stripeline/testing";
 *
 * const machine = faultyMachine(7);
 * await machine.store("a").prepare();
 * const draft = await machine.store("a").create("x", "me");
 * machine.cutPowerAfter(2); // the sync and the rename, but not the sync of the folder
 * await draft.publish().catch(() => machine.restart());
 * await machine.store("a").list(""); // has "x" or not, by the seed
 * ```
 */
export function faultyMachine(seed: number, clock: Clock = manualClock()): FaultyMachine {
  return new FaultyMachine(seededRandom(seed), clock);
}

/** The controller that the stores of one simulated machine share. */
export class FaultyMachine {
  readonly #random: Random;
  readonly #clock: Clock;
  readonly #disks = new Map<string, FaultyDisk>();
  readonly #hooks = new Set<Hook>();
  /** One token for each living process. A store works only while its token is here. */
  readonly #lives = new Map<string, symbol>();
  #log: (Call & { readonly bytesRead: number })[] = [];
  #steps = 0;
  #lastStep = Infinity;
  #hasPower = true;

  constructor(random: Random, clock: Clock) {
    this.#random = random;
    this.#clock = clock;
  }

  /** How many operations that change a member have run, over all restarts. */
  get steps(): number {
    return this.#steps;
  }

  /** False from a power cut until the restart. */
  get hasPower(): boolean {
    return this.#hasPower;
  }

  /** A handle on a member, which is missing until prepared. It dies with `process`. */
  store(member: string, process: string = "main"): Store {
    const life = this.#lives.get(process) ?? Symbol(process);
    this.#lives.set(process, life);
    const checkAlive = () => {
      if (!this.#hasPower) throw systemError("EIO", "the power is off");
      if (this.#lives.get(process) !== life) throw systemError("EIO", "the process has ended");
    };
    return storeOnDisk(member, this.#disk(member), async (operation, name, run) => {
      const call = { process, member, operation, name, bytesRead: 0 };
      checkAlive();
      this.#log.push(call);
      for (const hook of this.#hooks) await hook(call);
      checkAlive();
      if (matches(call, { operation: "mutate" })) {
        if (this.#steps >= this.#lastStep) this.cutPower();
        checkAlive();
        this.#steps++;
      }
      const result = run();
      if (operation === "read") call.bytesRead = Number(result);
      return result;
    });
  }

  /** The means to look into a member, damage it, unplug it and roll it back. */
  member(member: string): MemberControl {
    return this.#disk(member);
  }

  /** Lets `steps` more changes run, and cuts the power in place of the next. */
  cutPowerAfter(steps: number): void {
    this.#lastStep = this.#steps + steps;
  }

  /** From now on, every call on every handle given out so far fails. */
  cutPower(): void {
    this.#hasPower = false;
  }

  /** Cuts the power if it is on, and starts again with what the disks kept. Hooks stay. */
  restart(): void {
    for (const disk of this.#disks.values()) disk.crash(this.#random);
    this.#lives.clear();
    this.#lastStep = Infinity;
    this.#hasPower = true;
  }

  /** Ends one process as SIGKILL does: its handles fail, and what it wrote stays, synced or not. */
  kill(process: string): void {
    this.#lives.delete(process);
  }

  /** Awaits `hook` before every call. The result removes it. */
  intercept(hook: Hook): () => void {
    this.#hooks.add(hook);
    return () => void this.#hooks.delete(hook);
  }

  /** Makes calls fail. The result ends the fault. */
  fail(fault: Fault): () => void {
    const { code, skip = 0, times = Infinity } = fault;
    let seen = 0;
    return this.intercept((call) => {
      if (matches(call, fault) && ++seen > skip && seen <= skip + times) throw systemError(code);
    });
  }

  /** Stops a whole process before its first matching call, or the one after `skip` of them. */
  freeze(pattern: CallPattern, skip: number = 0): Omit<Freeze, "hook"> {
    const { hook, reached, thaw } = freezeAt(pattern, skip);
    this.intercept(hook);
    return { reached, thaw };
  }

  /** Runs calls one at a time, in an order that the seed decides. The result ends that. */
  interleave(): () => void {
    return this.intercept(interleaving(this.#random(2 ** 32)));
  }

  /** The matching calls since `resetCounts`, failed ones too, in the order that they were made. */
  calls(pattern: CallPattern = {}): Call[] {
    return this.#log.filter((call) => matches(call, pattern));
  }

  /** How many bytes the matching calls have read since `resetCounts`. */
  bytesRead(pattern: CallPattern = {}): number {
    return this.#log.reduce((sum, call) => sum + (matches(call, pattern) ? call.bytesRead : 0), 0);
  }

  /** Forgets the calls so far. */
  resetCounts(): void {
    this.#log = [];
  }

  #disk(member: string): FaultyDisk {
    const disk = this.#disks.get(member) ?? new FaultyDisk(this.#clock);
    this.#disks.set(member, disk);
    return disk;
  }
}
