/** Check sectors within each member, against bad sectors (Dholakia et al., 2008). */
import * as z from "zod";
import { validate } from "../../../core/schema.ts";
import { takeCensus } from "../census.ts";
import { meanHoursToLoss } from "../chain.ts";
import { anyOf, exactly, sumOver } from "../chance.ts";
import { repairChain } from "../repair.ts";
import { rebuildRisksOf } from "../sectors.ts";
import { disks } from "../settings.ts";
import type { Subject } from "../subject.ts";

const SCHEMES = ["none", "parity", "interleaved", "reed-solomon"] as const;
type Scheme = (typeof SCHEMES)[number];

/** A segment has this many sectors. `parity` spends one on a check, and the last two `CHECKS`. */
export const SEGMENT = 128;
export const CHECKS = 8;

/** Of 10,000 bursts of bad sectors in the field, those of each length from 1. */
const BURSTS = [9812, 160, 13, 3, 3, 2, 1, 1, 0, 1, 0, 1, 1, 0, 1, 1];

const schema = z.strictObject(disks);

/** A subject with one scheme, where errors come in bursts and nothing is scrubbed. */
export interface IntraDiskRow {
  readonly subject: string;
  readonly scheme: Scheme;
  readonly mttdlHours: number;
  /** The same if sectors went bad independently. */
  readonly independentMttdlHours: number;
}

/** That a segment cannot be read, if sectors go bad independently. */
export function independentSegmentLoss(scheme: Scheme, badChance: number): number {
  const moreThan = (checks: number, sectors: number) =>
    sumOver(checks + 1, sectors, (bad) => exactly(bad, sectors, badChance));
  if (scheme === "interleaved") return anyOf(CHECKS, moreThan(1, SEGMENT / CHECKS));
  return moreThan(checksOf(scheme), SEGMENT);
}

/** The same to first order if they come in bursts. A scheme mends one no longer than its checks. */
export function burstySegmentLoss(scheme: Scheme, badChance: number): number {
  const checks = checksOf(scheme);
  const atLeast = (length: number) => sumOver(length, BURSTS.length, (i) => BURSTS[i - 1]);
  const fatal = (SEGMENT - checks - 1) * atLeast(checks + 1) - sumOver(1, checks, atLeast);
  return badChance * (1 + fatal / sumOver(1, BURSTS.length, atLeast));
}

/** Each scheme on a subject. */
export function studyIntraDisk(subject: Subject, options: z.input<typeof schema>): IntraDiskRow[] {
  const settings = validate(schema, options, "The assumptions");
  const census = takeCensus(subject);
  const risksOf = rebuildRisksOf(subject, census);
  const sectorChance = anyOf(8 * settings.sectorBytes, settings.bitErrors);
  const sectors = settings.memberBytes / settings.sectorBytes / SEGMENT;
  const mttrHours = settings.mttrHours * (subject.rebuildShare ?? 1);
  const mttdlOf = (badChance: number) => {
    const rebuildRisks = risksOf({ sectors, badChance: Math.min(badChance, 1) });
    return meanHoursToLoss(repairChain(census, { ...settings, mttrHours, rebuildRisks }));
  };
  return SCHEMES.map((scheme) => ({
    subject: subject.name,
    scheme,
    mttdlHours: mttdlOf(burstySegmentLoss(scheme, sectorChance)),
    independentMttdlHours: mttdlOf(independentSegmentLoss(scheme, sectorChance)),
  }));
}

function checksOf(scheme: Scheme): number {
  return scheme === "none" ? 0 : scheme === "parity" ? 1 : CHECKS;
}
