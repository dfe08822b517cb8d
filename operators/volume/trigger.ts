import { Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { InvalidInput } from "../../core/errors.ts";
import { concurrently } from "../../core/flow/concurrently.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { defineOperator, definePolicy, policy, subflow } from "../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../core/graph/resource.ts";
import { delay } from "../../core/schema.ts";
import { disksKind } from "./disks.ts";
import { loadKind } from "./load.ts";
import type { Range } from "./losses.ts";

/** What a volume sends into its `background` flow. It settles when the work is done. */
export interface Errand {
  /** `settle`: leave nothing put off. `close`: leave nothing that only memory holds. */
  readonly kind: "settle" | "close";
  /** The bytes that matter, if not all do. */
  readonly range?: Range;
}

/** Work that a design has put off: a log to fold, stale parity, space to clean. */
export interface Backlog<Round = unknown> {
  /** Whether a round would get anything done. */
  readonly hasWork: boolean;
  /** How much of its room is taken, from 0 to 1. */
  readonly fill: number;
  /** Whether work must go on whatever the conditions say, as when a request waits for it. */
  readonly isUrgent: boolean;
  /** Changes whenever a round gets anything done, if only by finding what cannot be done. */
  readonly progress: number;
  /** Whether it has more to do for this errand. */
  owes(errand: Errand): boolean;
  /** A short stretch of work, such as a `ReclaimRound`. Given an errand, work that serves it. */
  nextRound(errand?: Errand): Round;
  /** Hears that a round failed, so that requests which wait for it can fail too. */
  stalled(error: unknown): void;
  /** Calls `listener` when it has become urgent. The result stops that. */
  watch(listener: () => void): () => void;
}

export const backlogKind: Kind<Backlog> = kind("backlog", "nextRound");

/** What a condition may go by. */
export interface Situation {
  readonly nowMs: number;
  /** The users' requests that are under way, and those begun so far. */
  readonly active: number;
  readonly requests: number;
  readonly idleMs: number;
  readonly isDegraded: boolean;
  /** Whether a round has only just ended. */
  readonly isRunning: boolean;
  readonly backlog: Backlog;
}

/** Gives how long it is until work is due, if nothing else happens: 0 for now, or `Infinity`. */
export type Condition = (situation: Situation) => number;

/** Due once users have been quiet for a while. */
export const whenIdle = definePolicy({
  name: "whenIdle",
  kind: "condition",
  summary: "Due once users have been quiet for a while.",
  options: z.strictObject({ idleMs: delay().default(100).describe("How long.") }),
}, ({ idleMs }): Condition => (now) => now.active > 0 ? Infinity : idleMs - now.idleMs);

/** Due from a high-water mark down to a low one. */
export const whenFull = definePolicy(
  {
    name: "whenFull",
    kind: "condition",
    summary: "Due from a high-water mark down to a low one.",
    options: z.strictObject({
      highWater: z.number().min(0).max(1).describe("The share at which work starts."),
      lowWater: z.number().min(0).max(1).default(0).describe("The share at which it stops."),
    }),
  },
  ({ highWater, lowWater }): Condition => ({ backlog: { fill }, isRunning }) =>
    fill >= highWater || (isRunning && fill > lowWater) ? 0 : Infinity,
);

/** Due while a member is absent or under rebuild. */
export const whenDegraded = definePolicy({
  name: "whenDegraded",
  kind: "condition",
  summary: "Due while a member is absent or under rebuild.",
  options: z.strictObject({}),
}, (): Condition => ({ isDegraded }) => isDegraded ? 0 : Infinity);

/** After a round has failed, only an errand starts another this soon. */
const RETRY_MS = 1000;
/** A sound design has a few fruitless rounds in a row at most, as when a write overtakes a move. */
const MOST_FRUITLESS_ROUNDS = 1000;

const Options = z.strictObject({
  of: uses(backlogKind).describe("The work that is put off."),
  when: z.array(policy<Condition>("condition")).describe("Work goes on while any is due."),
  run: subflow().describe("Does one round."),
  load: uses(loadKind).describe("Says how busy users are."),
  disks: uses(disksKind).describe("Says when members come and go."),
});

/**
 * Works a backlog off, one round at a time, while a condition holds or the backlog is urgent. An
 * errand passes once the backlog owes it nothing, and fails if a round for it does. Round after
 * round that gets nothing done fails too, since `run` may be any flow that a graph names.
 */
export const trigger = defineOperator(
  { name: "trigger", summary: "Starts background work.", options: Options, gives: "same" },
  (options: z.output<typeof Options>): OperatorFunction<Errand, Errand> => (source) =>
    new Observable((subscriber) => {
      const worker = new Worker(options);
      subscriber.add(() => worker.stop());
      return source.pipe(concurrently((errand) => worker.serve(errand))).subscribe(subscriber);
    }),
);

class Worker {
  readonly #options: z.output<typeof Options>;
  readonly #rounds: Entrance<never>;
  readonly #unwatch: (() => void)[];
  #round: Promise<void> | undefined;
  #timer: { readonly dueMs: number; cancel(): void } | undefined;
  #notBeforeMs = -Infinity;
  #errands = 0;
  #fruitless = 0;
  #isStopped = false;

  constructor(options: z.output<typeof Options>) {
    const { of, run, load, disks } = options;
    this.#options = options;
    this.#rounds = new Entrance(run);
    const look = (): void => this.#look(false);
    // Later, because a backlog may turn urgent in the middle of a change.
    const lookSoon = (): void => queueMicrotask(look);
    this.#unwatch = [load.watch(look), of.watch(lookSoon), disks.watch(lookSoon)];
    lookSoon();
  }

  async serve(errand: Errand): Promise<void> {
    this.#errands++;
    try {
      for (;;) {
        while (this.#round) await this.#round.catch(() => {});
        if (this.#isStopped || !this.#options.of.owes(errand)) return;
        await this.#start(errand);
      }
    } finally {
      // A volume that closes starts nothing more.
      if (errand.kind !== "close") this.#errands--;
      this.#look(false);
    }
  }

  stop(): void {
    this.#isStopped = true;
    this.#timer?.cancel();
    for (const unwatch of this.#unwatch) unwatch();
    this.#rounds.close();
  }

  #look(isRunning: boolean): void {
    const { of: backlog, when, load, disks } = this.#options;
    if (this.#round || this.#errands > 0 || this.#isStopped || disks.isReadOnly) return;
    if (!backlog.hasWork) return;
    const { active, requests, idleMs, clock } = load;
    const nowMs = clock.now();
    const { isDegraded } = disks;
    const situation = { nowMs, active, requests, idleMs, isDegraded, isRunning, backlog };
    let waitMs = backlog.isUrgent ? 0 : Infinity;
    for (const condition of when) waitMs = Math.min(waitMs, condition(situation));
    waitMs = Math.max(waitMs, this.#notBeforeMs - nowMs);
    if (waitMs <= 1e-6) {
      return void this.#start().then(() => this.#look(true), () => this.#look(false));
    }
    // An earlier timer will do: it looks again.
    if (waitMs === Infinity || (this.#timer && this.#timer.dueMs <= nowMs + waitMs)) return;
    this.#timer?.cancel();
    const cancel = clock.after(Math.min(waitMs, 2 ** 30), () => {
      this.#timer = undefined;
      this.#look(false);
    });
    this.#timer = { dueMs: nowMs + waitMs, cancel };
  }

  #start(errand?: Errand): Promise<void> {
    const { of: backlog, load } = this.#options;
    const work = async (): Promise<void> => {
      const [{ progress }, { requests, active }] = [backlog, load];
      await this.#rounds.send(backlog.nextRound(errand) as never);
      // A request that began or ended meanwhile may have undone the round's work.
      const wasAlone = load.requests === requests && load.active === active;
      if (backlog.progress !== progress || !wasAlone) this.#fruitless = 0;
      else if (++this.#fruitless >= MOST_FRUITLESS_ROUNDS) {
        throw new InvalidInput(
          `The design's background work got nothing done in ${MOST_FRUITLESS_ROUNDS} rounds. ` +
            "The `run` flow of a trigger in its graph may lack a step, such as `reclaim`.",
        );
      }
      // Cached devices answer at once, so round after round would keep users waiting.
      await load.clock.yield?.();
    };
    return this.#round = work().catch((error) => {
      this.#notBeforeMs = load.clock.now() + RETRY_MS;
      backlog.stalled(error);
      throw error;
    }).finally(() => this.#round = undefined);
  }
}
