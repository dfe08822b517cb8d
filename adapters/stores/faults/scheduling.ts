/** Hooks that decide when the calls of a faulty machine run. */
import { setImmediate } from "node:timers";
import { seededRandom } from "../../seeded-random.ts";
import { type Call, type CallPattern, type Hook, matches } from "./calls.ts";

/** A process that is stopped, or will be. */
export interface Freeze {
  readonly hook: Hook;
  /** Gives the call at which the process stopped. Stays pending if there is none. */
  readonly reached: Promise<Call>;
  /** Lets the process go on, and ends the wait for a matching call. */
  thaw(): void;
}

/** Stops a process before the matching call that follows `skip` others, with all its later calls. */
export function freezeAt(pattern: CallPattern, skip: number): Freeze {
  let frozenProcess: string | undefined;
  let reach: (call: Call) => void;
  let thaw = () => {};
  const reached = new Promise<Call>((resolve) => reach = resolve);
  const thawed = new Promise<void>((resolve) => thaw = resolve);
  const hook: Hook = (call) => {
    if (frozenProcess === undefined && matches(call, pattern) && skip-- === 0) {
      frozenProcess = call.process;
      reach(call);
    }
    return call.process === frozenProcess ? thawed : undefined;
  };
  return { hook, reached, thaw };
}

/**
 * Holds every call, and lets one go whenever the program has nothing else to do. It stays with one
 * process for a while, since some races need one side to take many steps while the other waits.
 */
export function interleaving(seed: number): Hook {
  const random = seededRandom(seed);
  const meanRunCalls = 2 ** random(7);
  const waiting: { process: string; release: () => void }[] = [];
  let running: string | undefined;

  function releaseOne(): void {
    const own = random(meanRunCalls) ? waiting.filter(({ process }) => process === running) : [];
    const choices = own.length > 0 ? own : waiting;
    const chosen = choices[random(choices.length)];
    waiting.splice(waiting.indexOf(chosen), 1);
    running = chosen.process;
    chosen.release();
    if (waiting.length > 0) setImmediate(releaseOne);
  }

  return ({ process }) =>
    new Promise((release) => {
      if (waiting.push({ process, release }) === 1) setImmediate(releaseOne);
    });
}
