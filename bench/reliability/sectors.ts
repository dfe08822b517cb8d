/** Latent sector errors, which a rebuild meets when it has least to spare (Thomasian, 2023, section 19). */
import { seededRandom } from "../../adapters/seeded-random.ts";
import { cellsOf, type Code } from "../../coding/code.ts";
import { canDecode } from "../../coding/solve.ts";
import { type Census, fatalChance, survivedShare, takeCensus } from "./census.ts";
import { another, anyOf, choose, exactly, sumOver } from "./chance.ts";
import { codeSubject, type Subject } from "./subject.ts";

/** The surface of one member. */
export interface Media {
  readonly sectors: number;
  /** That any one of them cannot be read. */
  readonly badChance: number;
}

const CELL_SAMPLES = 32;

/**
 * The share of bad sectors that scrubbing leaves, where they arise as sectors are written.
 * `writesPerScrub` is how often a sector is written between two scrubs.
 */
export function leftByScrub(writesPerScrub: number, period: "fixed" | "random" = "fixed"): number {
  const x = writesPerScrub;
  if (period === "random") return x / (1 + x);
  return x < 1e-6 ? x / 2 : 1 + Math.expm1(-x) / x;
}

/** Gives, for some media, the chance at each number of members down that a rebuild loses data. */
export function rebuildRisksOf(subject: Subject, census: Census): (media: Media) => number[] {
  const { members, code, usable } = subject;
  const isOneStripe = !code || code.columns === members;
  const stripe = isOneStripe ? census : takeCensus(codeSubject(code));
  const columns = stripe.members;
  const stripesPerSector = code && usable
    ? members * usable / (code.dataCells.length / code.rows)
    : members / columns;
  const loneHarm = code && code.rows > 1 ? harmOfOneCell(code) : 1;

  return ({ sectors, badChance }) => {
    const stripeRisks = stripe.hazards.map((_, lost) =>
      lost === 0
        ? 0
        : sumOver(1, columns - lost, (bad) =>
          exactly(bad, columns - lost, badChance) * fatalChance(stripe, lost, bad) *
          (bad === 1 ? loneHarm : 1))
    );
    return census.hazards.map((_, down) => {
      // How likely a stripe is to have so many of its columns on the members that are down.
      const weights = stripeRisks.map((_, lost) =>
        choose(columns, lost) * choose(members - columns, down - lost) * survivedShare(stripe, lost)
      );
      const last = weights.length - 1;
      const risk = sumOver(0, last, (lost) => weights[lost] * stripeRisks[lost]);
      return anyOf(sectors * stripesPerSector, risk / sumOver(0, last, (lost) => weights[lost]));
    });
  };
}

/** Where the loss of one more column is fatal, how often that of one of its cells is: never for SD. */
function harmOfOneCell(code: Code): number {
  const random = seededRandom(1);
  const { survives } = codeSubject(code);
  return sumOver(1, CELL_SAMPLES, () => {
    const lost: number[] = [];
    while (survives(lost)) lost.push(another(random, code.columns, lost));
    const cell = lost.pop()! * code.rows + random(code.rows);
    return Number(!canDecode(code, [...cellsOf(code, lost), cell]));
  }) / CELL_SAMPLES;
}
