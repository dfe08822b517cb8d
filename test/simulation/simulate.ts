import { appendFileSync } from "node:fs";
import process from "node:process";
import { expect, it } from "vitest";
import { simulateVolume, SimulationFailed, sweepVolume } from "../../testing/mod.ts";
import type { Tally } from "../support/sweep.ts";

/** What scripts/simulate.mjs was asked for. */
const asked = JSON.parse(process.env.STRIPELINE_SIMULATION ?? "{}");

/** Declares a case. `options` are those of `sweepVolume`, with `seeds` for the quick sweep. */
export function simulate(name, options) {
  const { seed, seeds, seconds, firstSeed } = asked;
  if (!isAsked(name)) return;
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
    report(totals);
  });
}

/** Declares a case that makes its own faults from a seed, and counts them. */
export function simulateSeeds(name, run: (seed: number) => Promise<Tally>, quickSeeds = [1]) {
  if (!isAsked(name)) return;
  it(name, async () => {
    const totals = { runs: 0, crashes: 0, deviceRequests: 0 };
    for (const seed of askedSeeds(quickSeeds)) {
      const { crashes, deviceRequests } = await run(seed).catch((cause) => {
        throw new Error(`${cause.message}\n${howToReplay(name, seed)}`, { cause });
      });
      totals.runs++;
      totals.crashes += crashes;
      totals.deviceRequests += deviceRequests;
      // Stores in memory never wait, so the test runner would get no turn.
      await new Promise((resolve) => setTimeout(resolve));
    }
    report(totals);
  });
}

function* askedSeeds(quickSeeds) {
  const { seed, seeds, seconds, firstSeed = 0 } = asked;
  if (seed !== undefined) return yield seed;
  if (!seeds && !seconds) return yield* quickSeeds;
  const endMs = seconds ? Date.now() + 1000 * seconds : Infinity;
  for (let at = 0; at < (seeds ?? Infinity) && Date.now() < endMs; at++) yield firstSeed + at;
}

function isAsked(name) {
  const { names = [], seed } = asked;
  return names.length === 0 ||
    names.some((it) => seed === undefined ? name.includes(it) : name === it);
}

function report({ runs, crashes, deviceRequests }) {
  const line = `${JSON.stringify({ runs, crashes, deviceRequests })}\n`;
  if (asked.tally) appendFileSync(asked.tally, line);
  expect(deviceRequests).toBeGreaterThan(0);
}

function howToReplay(name, seed) {
  return `To replay it: npm run soak -- ${JSON.stringify(name)} --seed ${seed}`;
}

function explain(name, error) {
  if (!(error instanceof SimulationFailed)) throw error;
  if (asked.seed !== undefined) console.log(error.events.join("\n"));
  const message = error.message.replace(/^To replay it: .*$/m, () => howToReplay(name, error.seed));
  throw new Error(message, { cause: error.cause });
}

/** Declares a case that runs its own schedule of faults, and so takes no seeds. */
export function exhaust(name, test) {
  if (isAsked(name) && asked.seed === undefined) it(name, test);
}
