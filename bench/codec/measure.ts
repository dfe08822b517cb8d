/** Times contenders in short turns, so that a change of clock speed or load falls on all alike. */
import { setImmediate } from "node:timers/promises";

/** Does one job `calls` times, on one stripe after another from `firstStripe`, wrapping round. */
export type Repeat = (firstStripe: number, calls: number) => void;

const TURNS = 15;
/** Turns before those that count, in which the runtime optimises and the turns find their length. */
const WARM_UP_TURNS = 10;

/** The median seconds that a call of each contender takes. Each gets about `measureMs` in all. */
export async function secondsPerCall(
  contenders: readonly Repeat[],
  { stripes, measureMs }: { readonly stripes: number; readonly measureMs: number },
): Promise<number[]> {
  const samplesMs = contenders.map((): number[] => []);
  // All share one place, so that none meets the stripes that another has just brought into cache.
  let nextStripe = 0;
  for (let turn = 0; turn < WARM_UP_TURNS + TURNS; turn++) {
    contenders.forEach((repeat, index) => {
      const lastMs = samplesMs[index].at(-1) ?? Infinity;
      const calls = Math.max(1, Math.round(measureMs / TURNS / lastMs));
      const startMs = performance.now();
      repeat(nextStripe, calls);
      // A coarse clock may not have moved at all.
      samplesMs[index].push(Math.max(performance.now() - startMs, 0.001) / calls);
      nextStripe = (nextStripe + calls) % stripes;
    });
    await setImmediate();
  }
  return samplesMs.map((all) => all.slice(WARM_UP_TURNS).sort((a, b) => a - b)[TURNS >> 1] / 1000);
}
