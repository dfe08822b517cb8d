/** Times contenders in short turns, so that a change of clock speed or load falls on all alike. */
import { setImmediate } from "node:timers/promises";

/** Does one job `calls` times, on one stripe after another from `firstStripe`, wrapping round. */
export type Repeat = (firstStripe: number, calls: number) => void | Promise<void>;

/** How long to measure, and which turn counts. */
export interface Timing {
  /** For each contender, in all. */
  readonly measureMs: number;
  /** The `best` of many short turns is the steadier on a busy machine. */
  readonly statistic: "median" | "best";
}

const TURNS = { median: 15, best: 60 };
/** Turns before those that count, in which the runtime optimises and the turns find their length. */
const WARM_UP_TURNS = 10;
const LEAST_TURNS = 5;

/** The seconds that a call of each contender takes. */
export async function secondsPerCall(
  contenders: readonly Repeat[],
  stripes: number,
  { measureMs, statistic }: Timing,
): Promise<number[]> {
  const turns = TURNS[statistic];
  const all = contenders.map((repeat) => ({ repeat, bestMs: Infinity, samplesMs: [] as number[] }));
  // All share one place, so that none meets the stripes that another has just brought into cache.
  let nextStripe = 0;
  for (let turn = -WARM_UP_TURNS; turn < turns; turn++) {
    for (const one of all) {
      if (sitsOut(turn, one.bestMs * turns / measureMs, turns)) continue;
      const calls = Math.max(1, Math.round(measureMs / turns / one.bestMs));
      // In cache, one call first takes the stripe from wherever the last contender left it.
      if (stripes === 1) await one.repeat(0, 1);
      const startMs = performance.now();
      await one.repeat(nextStripe, calls);
      // A coarse clock may not have moved at all.
      const callMs = Math.max(performance.now() - startMs, 0.001) / calls;
      one.bestMs = Math.min(one.bestMs, callMs);
      if (turn >= 0) one.samplesMs.push(callMs);
      nextStripe = (nextStripe + calls) % stripes;
    }
    await setImmediate();
  }
  return all.map(({ samplesMs }) =>
    samplesMs.sort((a, b) => a - b)[statistic === "best" ? 0 : samplesMs.length >> 1] / 1000
  );
}

/** One whose single call lasts several turns takes part in fewer, evenly spread. */
function sitsOut(turn: number, turnsPerCall: number, turns: number): boolean {
  const every = Math.min(Math.floor(turnsPerCall), turns / LEAST_TURNS);
  return turnsPerCall < Infinity && every > 1 && turn % every !== 0;
}
