/** Counts the sets of lost members that a subject survives (Thomasian, 2023, sections 24 and 25). */
import { seededRandom } from "../../adapters/seeded-random.ts";
import { another, choose, several, sumOver } from "./chance.ts";
import type { Subject } from "./subject.ts";

/** How a subject fares as members are lost at random, one after another. */
export interface Census {
  readonly members: number;
  /** At `i`: that one more loss is fatal, once `i` have been survived. The last is 1. */
  readonly hazards: readonly number[];
  /** Sets of up to this many members were all accounted for, and larger ones sampled. */
  readonly exactUpTo: number;
}

/** How hard to try. */
export interface CensusOptions {
  /** The most sets of one size to ask about. The default is 40,000. */
  readonly sets?: number;
  readonly seed?: number;
}

const FEWEST_SAMPLES = 500;

/**
 * Grows the survivable sets a member at a time: all of them while they are few enough, and then a
 * sample. A sample with no fatal set counts as having one, so that a rare one is not overlooked.
 */
export function takeCensus(subject: Subject, options: CensusOptions = {}): Census {
  const { members, survives } = subject;
  const { sets: limit = 40_000, seed = 1 } = options;
  const random = seededRandom(seed);
  const known = Math.min(subject.tolerance ?? 0, members - 1);
  const hazards = new Array<number>(known).fill(0);
  let isExact = choose(members, known + 1) <= limit;
  let alive: number[][] = [];
  let exactUpTo = known;
  let samples = limit;

  for (let size = known + 1; size < members; size++) {
    const isFirst = size === known + 1;
    const before = isFirst ? choose(members, known) : alive.length;
    // Each set is reached from `size` smaller ones.
    const reached = before * (members - size + 1) / size;
    isExact &&= reached <= limit;
    if (isExact) {
      alive = (isFirst ? subsets(members, size) : extend(alive, members)).filter(survives);
      hazards.push(1 - alive.length / reached);
      exactUpTo = size;
    } else {
      const smaller = alive;
      alive = Array.from({ length: samples }, () => {
        if (isFirst) return several(random, members, size);
        const set = smaller[random(smaller.length)];
        return [...set, another(random, members, set)];
      }).filter(survives);
      hazards.push(Math.max(1, samples - alive.length) / samples);
      // Larger sets cost more to judge, and matter less.
      samples = Math.max(samples >> 2, Math.min(limit, FEWEST_SAMPLES));
    }
    if (alive.length === 0) return { members, hazards, exactUpTo: isExact ? members : exactUpTo };
  }
  return { members, hazards: [...hazards, 1], exactUpTo: isExact ? members : exactUpTo };
}

/** That `more` further losses are fatal, once `lost` have been survived. */
export function fatalChance({ hazards }: Census, lost: number, more: number): number {
  return 0 - Math.expm1(sumOver(lost, lost + more - 1, (i) => Math.log1p(-(hazards[i] ?? 1))));
}

/** The share of the sets of `lost` members that are survived. */
export function survivedShare({ hazards }: Census, lost: number): number {
  return hazards.slice(0, lost).reduce((share, hazard) => share * (1 - hazard), 1);
}

/** The most members that can always be lost. Where sets were sampled it may be low. */
export function toleranceIn({ hazards }: Census): number {
  return hazards.findIndex((hazard) => hazard > 0);
}

/** The mean time to the loss of data if nothing is ever repaired, in lifetimes of one member. */
export function lifetimesWithoutRepair(census: Census): number {
  const { members, hazards } = census;
  return sumOver(0, hazards.length - 1, (lost) => survivedShare(census, lost) / (members - lost));
}

function subsets(members: number, size: number, first = 0): number[][] {
  if (size === 0) return [[]];
  return Array.from({ length: members - size - first + 1 }, (_, i) => first + i)
    .flatMap((member) => subsets(members, size - 1, member + 1).map((rest) => [member, ...rest]));
}

/** Each ascending set, with each later member. */
function extend(sets: readonly number[][], members: number): number[][] {
  return sets.flatMap((set) =>
    subsets(members, 1, set[set.length - 1] + 1).map(([member]) => [...set, member])
  );
}
