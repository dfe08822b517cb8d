/**
 * Diff-RAID (Balakrishnan et al., 2010). With even parity, flash members wear out together. Uneven
 * shares stagger them: the one with most parity goes first, and the others each move up a place.
 */
import * as z from "zod";
import { validate } from "../../../core/schema.ts";
import { sumOver } from "../chance.ts";

const schema = z.array(z.number().min(0).max(100)).min(2).max(256).refine(
  (shares) => Math.abs(shares.reduce((sum, share) => sum + share, 0) - 100) <= 0.5,
  "Expected percentages that add up to 100",
);

/** One place in the array, under small random writes. */
export interface WearRow {
  readonly parityPercent: number;
  /** Its writes, over those of the place with fewest. */
  readonly wear: number;
  /** The share of its life that is used when the first member of a new array wears out. */
  readonly firstAge: number;
  /** The same at each replacement in the long run. */
  readonly steadyAge: number;
}

/** The places of a single-parity array, from the most parity to the least. */
export function studyWear(parityPercents: readonly number[]): WearRow[] {
  const percents = validate(schema, parityPercents, "The shares of parity").sort((a, b) => b - a);
  const last = percents.length - 1;
  // Parity is written whenever any of the other members' data in its stripe is.
  const writes = percents.map((percent) => percent * last + 100 - percent);
  const writesFrom = (place: number) => sumOver(place, last, (i) => writes[i]);
  return percents.map((parityPercent, place) => ({
    parityPercent,
    wear: writes[place] / writes[last],
    firstAge: writes[place] / writes[0],
    // A member has spent one equal term in each place so far, and all the terms use up its life.
    steadyAge: writesFrom(place) / writesFrom(0),
  }));
}
