import type { Clock } from "../core/ports/clock.ts";

/** A clock that moves only when told to. */
export interface ManualClock extends Clock {
  /** Moves on by `ms`, running each task that falls due at its own time, in order. */
  advance(ms: number): void;
}

/** A {@link ManualClock} that stands at `startMs`, by default the start of 2030. */
export function manualClock(startMs: number = Date.UTC(2030, 0)): ManualClock {
  let nowMs = startMs;
  let timers: { dueMs: number; task: () => void }[] = [];
  return {
    now: () => nowMs,
    after(delayMs, task) {
      const timer = { dueMs: nowMs + Math.max(0, delayMs), task };
      timers.splice(timers.findLastIndex(({ dueMs }) => dueMs <= timer.dueMs) + 1, 0, timer);
      return () => void (timers = timers.filter((other) => other !== timer));
    },
    advance(ms) {
      const endMs = nowMs + ms;
      while (timers.length > 0 && timers[0].dueMs <= endMs) {
        const [{ dueMs, task }] = timers.splice(0, 1);
        nowMs = dueMs;
        task();
      }
      nowMs = Math.max(nowMs, endMs);
    },
  };
}
