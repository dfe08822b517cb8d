/** Runs the models on one subject. */
import * as z from "zod";
import { InvalidInput } from "../../core/errors.ts";
import { validate } from "../../core/schema.ts";
import { lifetimesWithoutRepair, survivedShare, takeCensus, toleranceIn } from "./census.ts";
import { lossWithin, meanHoursToLoss } from "./chain.ts";
import { anyOf } from "./chance.ts";
import type { Estimate } from "./estimate.ts";
import { simulateRepairs } from "./monte-carlo.ts";
import { repairChain, type Upkeep } from "./repair.ts";
import { leftByScrub, rebuildRisksOf } from "./sectors.ts";
import { disks, hours, HOURS_PER_YEAR, trials } from "./settings.ts";
import type { Subject } from "./subject.ts";

const schema = z.strictObject({
  ...disks,
  scrubHours: hours.default(30 * 24),
  /** The mean time between two writes of one sector. */
  rewriteHours: hours.default(HOURS_PER_YEAR),
  years: z.number().positive().max(10_000).default(10),
  /** For the simulation alone. A chain has only exponential times. */
  isRepairFixed: z.boolean().default(false),
  ...trials(20_000),
});

/** What to assume. Everything has a default. */
export type Assumptions = z.input<typeof schema>;

/** The risk under one set of causes. */
export interface Risk {
  readonly mttdlHours: number;
  /** The chance of losing any data at all within the years assumed. */
  readonly lossChance: number;
}

/** All that is found about a subject. */
export interface Assessment {
  readonly subject: string;
  readonly members: number;
  readonly usable: number | null;
  readonly tolerance: number;
  /** At `i`: the share of the sets of `i` lost members that are survived. The last is 0. */
  readonly survived: readonly number[];
  /** Larger sets than this were sampled. */
  readonly exactUpTo: number;
  readonly rebuildHours: number;
  readonly mttdlWithoutRepairHours: number;
  /** From failed members alone. */
  readonly failures: Risk;
  /** From those and bad sectors. */
  readonly unscrubbed: Risk;
  readonly scrubbed: Risk;
  /** `scrubbed.mttdlHours` by simulation, or `null` if that could not tell. */
  readonly simulatedHours: Estimate | null;
}

const MAX_MEMBERS = 512;

/** Fills in the defaults, or throws `InvalidInput`. */
export function assume(assumptions: Assumptions = {}): z.output<typeof schema> {
  return validate(schema, assumptions, "The assumptions");
}

/** The same as `assess(...).failures.mttdlHours`, without the time that the rest takes. */
export function failureMttdlHours(subject: Subject, assumptions: Assumptions = {}): number {
  const settings = assume(assumptions);
  const census = takeCensus(subject, { seed: settings.seed });
  const mttrHours = settings.mttrHours * (subject.rebuildShare ?? 1);
  return meanHoursToLoss(repairChain(census, { ...settings, mttrHours }));
}

/** Counts what a subject survives, solves its chains, and checks them by simulation. */
export function assess(subject: Subject, assumptions: Assumptions = {}): Assessment {
  const settings = assume(assumptions);
  const { name, members, usable = null, rebuildShare = 1 } = subject;
  if (!Number.isInteger(members) || members < 1 || members > MAX_MEMBERS) {
    throw new InvalidInput(`${name} must have from 1 to ${MAX_MEMBERS} members, got ${members}`);
  }
  const census = takeCensus(subject, { seed: settings.seed });
  const tolerance = toleranceIn(census);
  const risksOf = rebuildRisksOf(subject, census);
  const mttrHours = settings.mttrHours * rebuildShare;
  const sectors = settings.memberBytes / settings.sectorBytes;
  const neverScrubbed = anyOf(8 * settings.sectorBytes, settings.bitErrors);
  const [sound, unscrubbed, scrubbed] = [
    0,
    1,
    leftByScrub(settings.scrubHours / settings.rewriteHours),
  ]
    .map((left): Upkeep => ({
      ...settings,
      mttrHours,
      rebuildRisks: risksOf({ sectors, badChance: left * neverScrubbed }),
    }));

  function riskOf(upkeep: Upkeep): Risk {
    const chain = repairChain(census, upkeep);
    const lossChance = lossWithin(chain, settings.years * HOURS_PER_YEAR);
    return { mttdlHours: meanHoursToLoss(chain), lossChance };
  }

  const simulated = simulateRepairs({ ...subject, tolerance }, scrubbed, settings);
  return {
    subject: name,
    members,
    usable,
    tolerance,
    survived: [...census.hazards.map((_, lost) => survivedShare(census, lost)), 0],
    exactUpTo: census.exactUpTo,
    rebuildHours: mttrHours,
    mttdlWithoutRepairHours: lifetimesWithoutRepair(census) * settings.mttfHours,
    failures: riskOf(sound),
    unscrubbed: riskOf(unscrubbed),
    scrubbed: riskOf(scrubbed),
    simulatedHours: simulated && Number.isFinite(simulated.high) ? simulated : null,
  };
}
