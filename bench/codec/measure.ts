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

/** The seconds that a call of each contender takes. */
export async function secondsPerCall(
  contenders: readonly Repeat[],
  stripes: number,
  { measureMs, statistic }: Timing,
): Promise<number[]> {
  const turns = TURNS[statistic];
  const samplesMs = contenders.map((): number[] => []);
  // All share one place, so that none meets the stripes that another has just brought into cache.
  let nextStripe = 0;
  for (let turn = 0; turn < WARM_UP_TURNS + turns; turn++) {
    for (const [index, repeat] of contenders.entries()) {
      const calls = Math.max(1, Math.round(measureMs / turns / Math.min(...samplesMs[index])));
      // In cache, one call first takes the stripe from wherever the last contender left it.
      if (stripes === 1) await repeat(0, 1);
      const startMs = performance.now();
      await repeat(nextStripe, calls);
      // A coarse clock may not have moved at all.
      samplesMs[index].push(Math.max(performance.now() - startMs, 0.001) / calls);
      nextStripe = (nextStripe + calls) % stripes;
    }
    await setImmediate();
  }
  const place = statistic === "best" ? 0 : turns >> 1;
  return samplesMs.map((all) => all.slice(WARM_UP_TURNS).sort((a, b) => a - b)[place] / 1000);
}
