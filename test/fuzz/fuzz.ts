/** Runs seeded cases under a cap on time and memory. `STRIPELINE_SEED=N` runs that case alone. */
import process from "node:process";
import { Worker } from "node:worker_threads";
import { afterAll, beforeAll, expect, it } from "vitest";
import { type Random, seededRandom } from "../../adapters/seeded-random.ts";
import { StripelineError } from "../../core/errors.ts";
import { GiB } from "../../core/units.ts";
import { seeds } from "../support/sweep.ts";

const CAPS = { seconds: 30, bytes: GiB };

/** Another thread, since no timer fires in a loop that never ends. It names the case, and ends us. */
const WATCHDOG = `
  const { parentPort, workerData: caps } = require("node:worker_threads");
  const process = require("node:process");
  let running;
  parentPort.on("message", (name) => {
    running = name && { name, startMs: Date.now(), bytes: process.memoryUsage.rss() };
  });
  setInterval(() => {
    if (!running) return;
    const isSlow = Date.now() - running.startMs > caps.seconds * 1000;
    if (!isSlow && process.memoryUsage.rss() - running.bytes < caps.bytes) return;
    require("node:fs").writeSync(2, running.name + ": over the cap on " + (isSlow ? "time" : "memory") + "\\n");
    running = undefined;
    // Later, since a test runner may pass the message on from a pipe.
    setTimeout(() => process.kill(process.pid, "SIGKILL"), 300);
  }, 100);`;

export type Case = (random: Random) => unknown;

/** Gives what the work gives, or nothing if it fails with a tagged error. */
export async function orRefused<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof StripelineError) || error._tag === "Deadlock") throw error;
  }
}

/**
 * Gives the function that declares a file's targets. `prepare` runs once, and gives the case. A
 * case passes if it ends, or fails with a tagged error.
 */
export function fuzzer(): (
  name: string,
  count: number,
  prepare: () => Case | Promise<Case>,
) => void {
  let watchdog: Worker;
  beforeAll(() =>
    void (watchdog = new Worker(WATCHDOG, { eval: true, workerData: CAPS, execArgv: [] }))
  );
  afterAll(() => watchdog.terminate());

  return (name, count, prepare) =>
    it(name, async () => {
      const run = await prepare();
      const only = process.env.STRIPELINE_SEED;
      // By where they were thrown, so that one fault does not hide the others.
      const faults = new Map<string, string>();
      let taken = 0;
      for (const seed of only ? [Number(only)] : seeds(count)) {
        watchdog.postMessage(`${name}, seed ${seed}`);
        const counted = async () => (await run(seededRandom(seed)), taken++);
        await orRefused(counted).catch((error) => {
          const lines = `${error?.stack ?? error}`.split("\n").slice(0, 9);
          faults.set(`${lines.slice(1, 3)}`, `Seed ${seed}: ${lines.join("\n").slice(0, 1500)}`);
        });
      }
      watchdog.postMessage("");
      if (faults.size > 0) throw new Error([...faults.values()].join("\n"));
      if (!only) expect(taken, "cases that were not refused").toBeGreaterThan(0);
    }, 3_600_000);
}
