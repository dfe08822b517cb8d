/** Seeded simulations that follow which members are down, and ask the subject about each set. */
import { seededRandom } from "../../adapters/seeded-random.ts";
import { another, exponential, several, sumOver, uniform } from "./chance.ts";
import { type Estimate, meanOf, ratioOf, shareOf } from "./estimate.ts";
import type { Upkeep } from "./repair.ts";
import type { Subject, Survives } from "./subject.ts";

/** How long to simulate. */
export interface Trials {
  readonly runs: number;
  readonly seed: number;
}

/** After this many repairs a run goes on at the true rates, which bounds its weight. */
const FORCED_REPAIRS = 4;
/** Runs end early once they have taken this many events each, on average. */
const EVENTS_PER_RUN = 500;
const FEWEST_RUNS = 100;

/**
 * The mean hours to the loss of data, or `undefined` if the members are so seldom all up that too
 * few runs end. A run lasts from one such time to the next, and the answer is its mean length over
 * its chance of a loss. That is far too small to wait for, so further failures are made likely, and
 * the run is weighted by how unlikely they really were.
 */
export function simulateRepairs(
  { members, survives, tolerance = 0 }: Subject,
  { mttfHours, mttrHours, repair, rebuildRisks = [] }: Upkeep,
  { runs, seed, isRepairFixed = false }: Trials & { readonly isRepairFixed?: boolean },
): Estimate | undefined {
  const random = seededRandom(seed);
  const forced = 1 - 1 / (tolerance + 2);
  const [hours, losses] = [new Float64Array(runs), new Float64Array(runs)];
  let eventsLeft = EVENTS_PER_RUN * runs;
  let run = 0;
  for (; run < runs && eventsLeft > 0; run++) {
    const down = [random(members)];
    /** When each of those would be back, if repairs take a fixed time. */
    const due = [mttrHours];
    let [now, weight, repairs] = [0, 1, 0];
    let isLost = !survives(down);
    hours[run] = mttfHours / members;
    for (; !isLost && down.length > 0 && eventsLeft > 0; eventsLeft--) {
      const failureRate = (members - down.length) / mttfHours;
      const allRates = failureRate + (repair === "parallel" ? down.length : 1) / mttrHours;
      const chance = isRepairFixed
        ? -Math.expm1(-failureRate * (due[0] - now))
        : failureRate / allRates;
      const drawn = repairs < FORCED_REPAIRS ? Math.max(chance, forced) : chance;
      hours[run] += weight * chance / failureRate;
      if (uniform(random) < drawn) {
        weight *= chance / drawn;
        now -= Math.log1p(-chance * uniform(random)) / failureRate;
        due.push((repair === "serial" ? due[due.length - 1] : now) + mttrHours);
        down.push(another(random, members, down));
        isLost = down.length === members || !survives(down);
        continue;
      }
      const risk = rebuildRisks[down.length] ?? 0;
      weight *= (1 - chance) / (1 - drawn);
      losses[run] += weight * risk;
      weight *= 1 - risk;
      now = due.shift()!;
      repairs++;
      if (repair === "together") down.length = 0;
      else down.splice(repair === "parallel" && !isRepairFixed ? random(down.length) : 0, 1);
    }
    if (isLost) losses[run] += weight;
  }
  const ended = eventsLeft > 0 ? run : run - 1;
  if (ended < Math.min(runs, FEWEST_RUNS)) return undefined;
  return ratioOf(hours.subarray(0, ended), losses.subarray(0, ended));
}

/** The mean time to the loss of data, where parts fail at their own rates and none is repaired. */
export function simulateDecay(
  survives: Survives,
  rates: readonly number[],
  { runs, seed }: Trials,
): Estimate {
  const random = seededRandom(seed);
  return meanOf(Float64Array.from({ length: runs }, () => {
    const deaths = rates.map((rate) => exponential(random, rate));
    const order = [...rates.keys()].sort((a, b) => deaths[a] - deaths[b] || 0);
    return deaths[order.find((_, last) => !survives(order.slice(0, last + 1))) ?? order.at(-1)!];
  }));
}

/** The chance of a loss when `failures` members fail at once, as after a power cut. */
export function simulateBurst(
  { members, survives }: Subject,
  failures: number,
  { runs, seed }: Trials,
): Estimate {
  const random = seededRandom(seed);
  const losses = sumOver(1, runs, () => Number(!survives(several(random, members, failures))));
  return shareOf(losses, runs);
}
