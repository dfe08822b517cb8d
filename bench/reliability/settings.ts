/** What the models assume, with the defaults and limits of each figure. */
import * as z from "zod";
import { size } from "../../core/schema.ts";
import { REPAIRS } from "./repair.ts";

export const HOURS_PER_YEAR = 8760;

/** From about a third of a second to about 100,000 years. */
export const hours: z.ZodNumber = z.number().min(1e-4).max(1e9);

/** The settings of a simulation. */
export const trials = (runs: number, most = 10_000_000) => ({
  runs: z.int().min(100).max(most).default(runs),
  seed: z.int().nonnegative().default(1),
});

/** The settings of disks and their upkeep. */
export const disks = {
  mttfHours: hours.default(1_000_000),
  /** The time to fill one member. A layout with spares takes less. */
  mttrHours: hours.default(24),
  repair: z.enum(REPAIRS).default("serial"),
  memberBytes: size().default(16e12),
  sectorBytes: size(z.int().min(1).max(2 ** 20)).default(4096),
  /** Unreadable sectors for each bit read, as on a data sheet. */
  bitErrors: z.number().min(0).max(1e-9).default(1e-15),
};
