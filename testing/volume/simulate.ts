import * as z from "zod";
import { InvalidInput, messageOf, StripelineError } from "../../core/errors.ts";
import type { Registry } from "../../core/graph/registry.ts";
import { validate } from "../../core/schema.ts";
import { KiB, MiB } from "../../core/units.ts";
import type { Shape } from "../../pipelines/volume/plan.ts";
import { Run } from "./run.ts";
import { Story } from "./story.ts";
import { plainSubject, stackedSubject, type Tier } from "./subject.ts";

/** The model and the disks are all in memory, and everything is read after most crashes. */
const MAX_BYTES = 64 * MiB;
const EVENTS_SHOWN = 30;

const Settings = z.object({
  seed: z.int().nonnegative(),
  tolerance: z.enum(["within", "beyond"]).optional(),
  lives: z.int().positive().default(5),
  steps: z.int().positive().default(16),
});

/** A design, and the volume to try it on: by default 256 KiB, with the smallest journal. */
export interface SimulationOptions extends Tier, Partial<Shape> {
  /** Makes each member a volume of its own, as in RAID 50. Faults keep to what those tolerate. */
  readonly beneath?: Tier;
  /** Knows the graph's parts, if some are your own. */
  readonly registry?: Registry;
  /** Whether faults keep to what the design declares. By default every fourth seed goes beyond. */
  readonly tolerance?: "within" | "beyond";
  /** How often the volume is opened and used: 5. */
  readonly lives?: number;
  /** The mean number of requests and faults in a life: 16. */
  readonly steps?: number;
}

/** What simulations went through. */
export interface SimulationTotals {
  readonly runs: number;
  /** Power cuts and kills, each with its own choice of the writes that survive. */
  readonly crashes: number;
  readonly deviceRequests: number;
  /** Calls that failed as they may beyond the tolerance. */
  readonly refusals: number;
}

/** What one run of the simulation test did. */
export interface SimulationReport extends SimulationTotals {
  /** All that happened, one line each. */
  readonly events: readonly string[];
}

/** A volume broke a promise. The same options and `seed` make it happen again. */
export class SimulationFailed extends StripelineError {
  readonly _tag = "SimulationFailed";
  readonly seed: number;
  readonly events: readonly string[];

  constructor(design: string, seed: number, events: readonly string[], error: unknown) {
    super(
      [
        `${design} fails with seed ${seed}: ${messageOf(error)}`,
        `To replay it: simulateVolume({ ...options, seed: ${seed} })`,
        "The last events:",
        ...events.slice(-EVENTS_SHOWN),
      ].join("\n"),
      { cause: (error as Error).cause },
    );
    this.seed = seed;
    // Test runners print an error's own fields, and these are many.
    this.events = events;
    Object.defineProperty(this, "events", { enumerable: false });
  }
}

/**
 * Runs a design under concurrent requests, crashes and faults that all follow from `seed`, and
 * checks every answer against a model. Rejects with {@link SimulationFailed}.
 */
export async function simulateVolume(
  options: SimulationOptions & { readonly seed: number },
): Promise<SimulationReport> {
  const { seed, tolerance, lives, steps } = validate(Settings, options, "A simulation");
  const { bytes = 256 * KiB, journalBytes = 1, blockBytes, safety, registry, beneath } = options;
  const shape = { bytes, journalBytes, blockBytes, safety };
  const top = plainSubject(options, shape);
  const subject = beneath ? stackedSubject(top, beneath, shape) : top;
  const { label } = subject;
  if (label.bytes > MAX_BYTES) {
    throw new InvalidInput(`A simulated volume may have 64 MiB, got ${label.bytes} bytes`);
  }
  const mayGoBeyond = safety !== "paper" && !beneath;
  if (tolerance === "beyond" && !mayGoBeyond) {
    throw new InvalidInput("Faults go beyond the tolerance only for one volume in full safety");
  }
  const isBeyond = tolerance ? tolerance === "beyond" : mayGoBeyond && seed % 4 === 3;
  const run = new Run(subject, seed, isBeyond);
  const story = new Story(run, { registry, lives, steps });
  run.log(`faults ${isBeyond ? "go beyond" : "stay within"} the tolerance`);
  try {
    await run.machine.clock.run(Promise.race([run.failure, story.tell()]));
  } catch (error) {
    throw new SimulationFailed(label.design.name, seed, [...run.events], error);
  }
  const { events, refusals, machine } = run;
  return { runs: 1, crashes: story.crashes, deviceRequests: machine.requests, refusals, events };
}

/** Which seeds a sweep takes. It ends at whichever limit comes first. */
export interface SweepLimits {
  /** 0 by default. */
  readonly firstSeed?: number;
  /** 100 by default, or no limit if there is a `signal`. */
  readonly seeds?: number;
  /** Ends the sweep after the run that is under way, such as `AbortSignal.timeout(60_000)`. */
  readonly signal?: AbortSignal;
}

/** Runs {@link simulateVolume} with one seed after another, up to the first failure. */
export async function sweepVolume(
  options: SimulationOptions & SweepLimits,
): Promise<SimulationTotals> {
  const { firstSeed = 0, signal, seeds = signal ? Infinity : 100 } = options;
  if (seeds !== Infinity) validate(z.int().positive(), seeds, "The number of seeds");
  const totals = { runs: 0, crashes: 0, deviceRequests: 0, refusals: 0 };
  do {
    const report = await simulateVolume({ ...options, seed: firstSeed + totals.runs });
    for (const key of Object.keys(totals) as (keyof SimulationTotals)[]) totals[key] += report[key];
    // Virtual time never waits, so real timers would get no turn.
    await new Promise((resolve) => setTimeout(resolve));
  } while (totals.runs < seeds && !signal?.aborted);
  return totals;
}
