import type { Choice, Problem } from "../problem.ts";
import { type Basis, expand, otherChecks, readsOf, relationOf } from "./basis.ts";
import { searchAllRecipes, searchNearRecipes } from "./recipes.ts";
import { Best, type Goal } from "./score.ts";
import { independent, searchSkips, skipGreedily, supportOf } from "./skips.ts";
import { indexOf, type Sparse, valueOf } from "./sparse.ts";
import type { TieBreak, Work } from "./work.ts";
import { descend } from "./zpacr.ts";

/** Beyond this many relations among the survivors, no exhaustive search is tried. */
const MAX_RELATIONS = 64;
/** Bounds the memory of a search, whatever its work limit. */
const MAX_RECIPES = 2 ** 20;

/**
 * The best reads for `goal` that `work` can find, in three ever wider stages: hill climbing from
 * each of `starts`, every mix of declared checks near those, and every sum of checks. Only the
 * last proves anything, and it is begun only if it stands a chance of finishing.
 */
export function searchExactly(
  problem: Problem,
  starts: readonly Basis[],
  search: { goal: Goal; work: Work; isPreferred: TieBreak },
): Choice {
  const { goal, work } = search;
  const best = new Best(problem, goal);
  const finish = (): Choice => ({ extra: best.extra, optimal: best.extra.length === 0 });
  for (const basis of starts) offerBasis(best, basis, work);
  if (best.extra.length === 0) return finish();

  const climbed = starts.map((basis) => descend(problem, basis, search));
  const [own] = climbed.map((basis) => offerBasis(best, basis, work));
  if (best.extra.length === 0 || work.isSpent) return finish();
  searchNearRecipes(best, [...new Set([...climbed, ...starts])], work);

  const [basis] = climbed;
  const others = otherChecks(basis);
  if (work.isSpent || others.length > MAX_RELATIONS + problem.code.checks.length) return finish();
  const relations = independent(others.map((check) => relationOf(basis, check, work)), work);
  const isXor = [...own, ...relations].every((cells) => cells.every((e) => valueOf(e) === 1));
  const recipes = own.length * 2 ** relations.length;
  // With several targets, each recipe of the first is tried against those of the next.
  const recipeSteps = recipes * problem.code.columns *
    (own.length > 1 ? 5 + 2 ** relations.length / 4 : 5);
  if (isXor && recipes <= MAX_RECIPES && recipeSteps <= work.left) {
    searchAllRecipes(best, own, relations, work);
  } else if (8 * binomial(best.extra.length + relations.length, relations.length) <= work.left) {
    searchSkips(best, own, relations, work);
  } else return finish();
  return { extra: best.extra, optimal: !work.isSpent };
}

/** Offers the reads of a basis, less any that are needless. Gives its recipes if `work` lasts. */
function offerBasis(best: Best, basis: Basis, work: Work): Sparse[] {
  best.offer(readsOf(basis));
  const own = basis.targets.map((sum) => work.isSpent ? [] : expand(basis, sum, work));
  if (work.isSpent) return [];
  skipGreedily(best, own, relationsWithin(basis, new Set(supportOf(own)), work), work);
  return own;
}

/** Relations among cells that are all being read. Each makes one of those reads needless. */
function relationsWithin(basis: Basis, read: ReadonlySet<number>, work: Work): Sparse[] {
  return otherChecks(basis)
    .filter((check) => basis.reads[check].every((cell) => read.has(cell)))
    .map((check) => work.isSpent ? [] : relationOf(basis, check, work))
    .filter((cells) => cells.length > 0 && cells.every((entry) => read.has(indexOf(entry))));
}

function binomial(n: number, k: number): number {
  let ways = 1;
  for (let i = 1; i <= k; i++) ways *= (n - k + i) / i;
  return ways;
}
