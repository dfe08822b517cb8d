/**
 * SIOR (Shen, Shu, Lee and Fu, 2017): the fewest seeks over a window, within a budget of reads.
 * A tabu search swaps one check of one stripe at a time, and judges each result as it would stand
 * after the rest of the budget had gone into filling gaps.
 */
import type { PlannerOptions } from "../options.ts";
import { cellsIn, type Problem, Role } from "../problem.ts";
import { Place, type Tracks } from "../tracks.ts";
import { type Basis, exchange, readsOf, type Swap, swapsOf } from "./basis.ts";
import { Seeks } from "./seeks.ts";
import { scramble, tieBreak, Work } from "./work.ts";
import { tallyOf } from "./zpacr.ts";

const WORK_LIMIT = 60_000_000;
/** Ranks a move to a tabu seek count behind every other. */
const LAST_RESORT = 2 ** 32;

/** A stripe's spare reads. Without a basis they are not open to change. */
interface SiorStripe {
  readonly problem: Problem;
  readonly extra: readonly number[];
  readonly basis?: Basis;
}

/** The outcome of {@link reduceSeeks}. */
interface SiorResult {
  /** The spare cells that each stripe needs, before any gap is filled. */
  readonly extras: readonly (readonly number[])[];
  /** The most cells that the window may read. */
  readonly budget: number;
}

interface Move {
  readonly stripe: number;
  readonly basis: Basis;
  readonly swap: Swap;
  /** The places that the swap starts or stops reading. */
  readonly flips: readonly number[];
  /** What the swap does to the hash of the places read. */
  readonly hash: number;
}

/** Searches from `start`, whose reads are the least budget that there can be. */
export function reduceSeeks(
  tracks: Tracks,
  start: readonly SiorStripe[],
  options: PlannerOptions,
): SiorResult {
  const { iterations = 400, tabuLength = 10, extraReads = 0.05, gapCells = Infinity } = options;
  const places = start.map(({ problem, extra }, stripe) =>
    [...cellsIn(problem.roles, Role.wanted), ...extra].map((cell) => tracks.placeOf(stripe, cell))
  ).flat();
  // The small term keeps 1.05 * 20 from being rounded down to 20.
  const allowed = options.readBudget ?? Math.floor(places.length * (1 + extraReads) + 1e-6);
  const budget = Math.max(places.length, allowed);

  const work = new Work(options.workLimit ?? WORK_LIMIT);
  const longestGap = Math.min(gapCells, budget - places.length + 1, tracks.places.length);
  const marked = tracks.places.slice();
  for (const place of places) marked[place] = Place.read;
  const seeks = new Seeks(marked, longestGap, work);
  // The search may stray over the budget at a price, since a tight one leaves no other way on.
  const cost = (): number =>
    seeks.afterFilling(budget - seeks.reads) + 2 * Math.max(0, seeks.reads - budget);

  const bases = start.map(({ basis }) => basis);
  const movesOf = (stripe: number): Move[] =>
    findMoves(tracks, stripe, start[stripe].problem, bases[stripe], work);
  const moves = start.map((_, stripe) => movesOf(stripe));
  const isPreferred = tieBreak(options.seed ?? 0);
  const tabu: number[] = [];
  // Seek counts alone let a small window go round in circles, so no set of reads is met twice.
  const visited = new Set([0]);
  let hash = 0;
  let best = { cost: cost(), reads: seeks.reads, bases: [...bases] };

  for (let iteration = 0; iteration < iterations && !work.isSpent; iteration++) {
    let next: Move | undefined;
    let nextRank = Infinity;
    let ties = 0;
    for (const move of moves.flat()) {
      if (work.isSpent) break;
      if (visited.has(hash ^ move.hash)) continue;
      seeks.flip(move.flips);
      const found = cost();
      seeks.flip(move.flips);
      const rank = tabu.includes(found) ? LAST_RESORT + found : found;
      if (rank > nextRank) continue;
      if (rank < nextRank) ties = 0;
      if (++ties === 1 || isPreferred(ties)) next = move;
      nextRank = rank;
    }
    if (!next) break;
    visited.add(hash ^= next.hash);
    seeks.flip(next.flips);
    const nextCost = cost();
    bases[next.stripe] = exchange(next.basis, next.swap, work);
    moves[next.stripe] = movesOf(next.stripe);
    if (tabu.push(nextCost) > tabuLength) tabu.shift();
    if (seeks.reads <= budget && (nextCost - best.cost || seeks.reads - best.reads) < 0) {
      best = { cost: nextCost, reads: seeks.reads, bases: [...bases] };
    }
  }
  return { extras: best.bases.map((basis, i) => basis ? readsOf(basis) : start[i].extra), budget };
}

function findMoves(
  tracks: Tracks,
  stripe: number,
  problem: Problem,
  basis: Basis | undefined,
  work: Work,
): Move[] {
  if (!basis || !work.spend(problem.roles.length)) return [];
  const tally = tallyOf(problem, basis);
  const moves: Move[] = [];
  for (const swap of swapsOf(basis, work)) {
    const added = swap.added.map((check) => basis.reads[check]);
    const dropped = swap.dropped.map((check) => basis.reads[check]);
    const changed: number[] = [];
    for (const cells of added) tally.add(cells, changed);
    for (const cells of dropped) tally.remove(cells, changed);
    for (const cells of dropped) tally.add(cells);
    for (const cells of added) tally.remove(cells);
    if (!work.spend(8 * (added.length + dropped.length) * added[0].length)) break;
    const flips = changed.map((cell) => tracks.placeOf(stripe, cell));
    const hash = flips.reduce((sum, place) => sum ^ scramble(place), 0);
    moves.push({ stripe, basis, swap, flips, hash });
  }
  return moves;
}
