import { setImmediate } from "node:timers";

/** Time, real or simulated. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Runs `task` once after `delayMs`. The result cancels it. */
  after(delayMs: number, task: () => void): () => void;
  /** Lets other work in, for a long job whose I/O answers at once. Simulated time needs none. */
  yield?(): Promise<void>;
}

/** The time of this machine. */
export const systemClock: Clock = {
  now: () => Date.now(),
  after(delayMs, task) {
    const timer = setTimeout(task, delayMs);
    return () => clearTimeout(timer);
  },
  yield: () => new Promise((resolve) => setImmediate(resolve)),
};
