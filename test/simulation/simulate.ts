import { appendFileSync } from "node:fs";
import process from "node:process";
import { expect, it } from "vitest";
import { simulateVolume, SimulationFailed, sweepVolume } from "../../testing/mod.ts";

/** What scripts/simulate.mjs was asked for. */
const asked = JSON.parse(process.env.STRIPELINE_SIMULATION ?? "{}");

/** Declares a case. `options` are those of `sweepVolume`, with `seeds` for the quick sweep. */
export function simulate(name, options) {
  const { names = [], seed, seeds, seconds, firstSeed, tally } = asked;
  const isChosen = (it) => seed === undefined ? name.includes(it) : name === it;
  if (names.length > 0 && !names.some(isChosen)) return;
  it(name, async () => {
    const limits = seconds
      ? { seeds, signal: AbortSignal.timeout(1000 * seconds) }
      : { seeds: seeds ?? options.seeds ?? 20 };
    const totals = await (seed === undefined
      ? sweepVolume({ ...options, ...limits, firstSeed })
      : simulateVolume({ ...options, seed })).catch((error) =>
        explain(name, error)
      );
    if (totals.events) console.log(totals.events.join("\n"));
    if (tally) appendFileSync(tally, `${JSON.stringify({ ...totals, events: undefined })}\n`);
    expect(totals.deviceRequests).toBeGreaterThan(0);
  });
}

function explain(name, error) {
  if (!(error instanceof SimulationFailed)) throw error;
  if (asked.seed !== undefined) console.log(error.events.join("\n"));
  const replay = `To replay it: npm run soak -- ${JSON.stringify(name)} --seed ${error.seed}`;
  const message = error.message.replace(/^To replay it: .*$/m, () => replay);
  throw new Error(message, { cause: error.cause });
}

/** Declares a case that runs its own schedule of faults, and so takes no seeds. */
export function exhaust(name, test) {
  const { names = [], seed } = asked;
  const isChosen = names.length === 0 || names.some((it) => name.includes(it));
  if (isChosen && seed === undefined) it(name, test);
}
