/** Replace recovery (Zhu, Lee, Hu, Xiang and Xu, 2012): hill climbing by swaps of one check. */
import type { Problem } from "../problem.ts";
import { type Basis, checksInUse, exchange, type Swap, swapsOf } from "./basis.ts";
import { type Goal, Tally } from "./score.ts";
import type { TieBreak, Work } from "./work.ts";

/** Takes the swap that gains most, again and again, until none gains or `work` runs out. */
export function descend(
  problem: Problem,
  basis: Basis,
  { goal, work, isPreferred }: { goal: Goal; work: Work; isPreferred: TieBreak },
): Basis {
  const tally = tallyOf(problem, basis);
  const replace = (dropped: readonly number[], added: readonly number[]): void => {
    for (const check of added) tally.add(basis.reads[check]);
    for (const check of dropped) tally.remove(basis.reads[check]);
  };
  while (!work.isSpent) {
    let best: Swap | undefined;
    let bestScore = tally.score();
    let ties = 0;
    for (const swap of swapsOf(basis, work)) {
      const changes = swap.added.length + swap.dropped.length;
      if (!work.spend(2 * changes * basis.reads[swap.check].length + tally.loads.length)) break;
      replace(swap.dropped, swap.added);
      const score = tally.score();
      replace(swap.added, swap.dropped);
      const order = goal(score, bestScore);
      if (order < 0) ties = 1;
      if (order < 0 || (order === 0 && best && isPreferred(++ties))) {
        best = swap;
        bestScore = score;
      }
    }
    if (!best) break;
    replace(best.dropped, best.added);
    basis = exchange(basis, best, work);
  }
  return basis;
}

/** The reads of the checks in use. */
export function tallyOf(problem: Problem, basis: Basis): Tally {
  const tally = new Tally(problem);
  for (const check of checksInUse(basis)) tally.add(basis.reads[check]);
  return tally;
}
