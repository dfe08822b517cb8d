import { nextTick } from "node:process";
import { setImmediate } from "node:timers";
import { InvalidInput, StripelineError } from "../../core/errors.ts";
import type { Clock } from "../../core/ports/clock.ts";
import { TimerHeap } from "./timer-heap.ts";

/** A clock that jumps from one timer to the next. It counts fractional milliseconds from 0. */
export interface VirtualClock extends Clock {
  /**
   * Moves time on until `work` settles, and settles like it. Timers run one at a time, in the order
   * in which they are due and then in which they were set, each once no microtask is left. Those
   * that remain wait for the next `run`. Fails with what a timer's task throws, or with
   * {@link Deadlock}. Only one `run` may be under way.
   */
  run<T>(work: PromiseLike<T>): Promise<T>;
  sleep(ms: number): Promise<void>;
  /**
   * Stops time until `outside` settles, and settles like it. Whatever waits for the real world,
   * such as a read of a trace, must go through this, or time would race it.
   */
  hold<T>(outside: PromiseLike<T>): Promise<T>;
}

/** Simulated work waits for something, and no timer is left that could bring it. */
export class Deadlock extends StripelineError {
  readonly _tag = "Deadlock";

  constructor(nowMs: number) {
    super(
      `Deadlock at ${nowMs} ms of virtual time: the work is pending and no timer is left. ` +
        "If it waits for real I/O, pass that through the clock's hold().",
    );
  }
}

/** The event loop gets a turn this often, so that signals and progress bars stay alive. */
const TIMERS_PER_TURN = 4096;

const resolved = Promise.resolve();

/** A new {@link VirtualClock}. */
export function virtualClock(): VirtualClock {
  const timers = new TimerHeap();
  let nowMs = 0;
  let fired = 0;
  let holds = 0;
  let isRunning = false;
  let resume: (() => void) | undefined;

  function after(delayMs: number, task: () => void): () => void {
    if (delayMs === Infinity) return () => {};
    const timer = timers.add(delayMs > 0 ? nowMs + delayMs : nowMs, task);
    return () => timers.remove(timer);
  }

  /** Runs timers until `isSettled`, then calls `end`. */
  function drive(isSettled: () => boolean, end: () => void, fail: (error: unknown) => void): void {
    // A tick that a microtask asks for runs only when the microtask queue is empty, however long
    // its chains. That costs a small part of a turn of the event loop.
    const askForTick = (): void => nextTick(step);
    const whenQuiet = (): void => void resolved.then(askForTick);

    function step(): void {
      if (isSettled()) return end();
      if (holds > 0) return void (resume = whenQuiet);
      const timer = timers.first;
      if (!timer) return fail(new Deadlock(nowMs));
      timers.remove(timer);
      nowMs = timer.dueMs;
      try {
        timer.task();
      } catch (error) {
        return fail(error);
      }
      if (++fired % TIMERS_PER_TURN === 0) setImmediate(whenQuiet);
      else whenQuiet();
    }

    whenQuiet();
  }

  function wake(): void {
    const paused = resume;
    resume = undefined;
    paused?.();
  }

  return {
    now: () => nowMs,
    after,
    sleep: (ms) => new Promise((resolve) => void after(ms, resolve)),
    async hold(outside) {
      holds++;
      try {
        return await outside;
      } finally {
        if (--holds === 0) wake();
      }
    },
    async run(work) {
      if (isRunning) throw new InvalidInput("This clock is running already: await that run first");
      isRunning = true;
      let isSettled = false;
      const settle = (): void => {
        isSettled = true;
        wake();
      };
      const result = Promise.resolve(work);
      result.then(settle, settle);
      try {
        await new Promise<void>((end, fail) => drive(() => isSettled, end, fail));
      } finally {
        isRunning = false;
      }
      return result;
    },
  };
}
