import { StripelineError } from "../../core/errors.ts";
import { Misled } from "../../pipelines/volume/misled.ts";
import { Chance } from "./chance.ts";
import { Machine } from "./machine.ts";
import { Model } from "./model.ts";
import type { Subject } from "./subject.ts";

/** What a volume may answer with once more has failed than it tolerates. */
const EXCUSES = ["DataLost", "IoFailed", "SetRefused"];

/** What all parts of one simulation share. */
export class Run {
  readonly subject: Subject;
  /** Whether more may have failed than the design tolerates. */
  isBeyond: boolean;
  readonly isPaper: boolean;
  readonly chance: Chance;
  readonly machine: Machine;
  readonly model: Model;
  readonly events: string[] = [];
  /** Rejects with the first thing that goes wrong. */
  readonly failure: Promise<never>;
  /** The calls that failed, with an excuse. */
  refusals = 0;
  #reject!: (error: unknown) => void;

  constructor(subject: Subject, seed: number, isBeyond: boolean) {
    const { bytes, blockBytes, safety } = subject.label;
    this.subject = subject;
    this.isBeyond = isBeyond;
    this.isPaper = safety === "paper";
    this.failure = new Promise((_, reject) => this.#reject = reject);
    this.chance = new Chance(seed);
    this.machine = new Machine(this.chance, this.fail);
    this.model = new Model(bytes, blockBytes, this.fail);
  }

  log(event: string): void {
    this.events.push(`${this.machine.clock.now().toFixed(1).padStart(8)} ms  ${event}`);
  }

  readonly fail = (message: string, cause?: unknown): void =>
    this.#reject(new Error(message, { cause }));

  readonly excuses = (tag: string): boolean => this.isBeyond && EXCUSES.includes(tag);

  /** Gives a call's result, or nothing if it failed. Without an excuse that fails the run. */
  async attempt<T>(
    what: string,
    call: () => Promise<T>,
    excuses: (tag: string) => boolean = this.excuses,
  ): Promise<{ readonly value: T } | undefined> {
    this.log(what);
    try {
      return { value: await call() };
    } catch (error) {
      const outcome = `${what} failed with ${error}`;
      this.log(outcome);
      // No fault that is simulated forges checksums, so to be misled is always a bug.
      const isRefusal = error instanceof StripelineError && !(error instanceof Misled);
      if (isRefusal && excuses(error._tag)) this.refusals++;
      else this.fail(outcome, error);
    } finally {
      this.machine.noteProgress();
    }
  }
}
