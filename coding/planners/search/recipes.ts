/**
 * The search of Khan, Burns, Plank, Pierce and Huang (2012), which Luo and Shu (2013) give other
 * goals. A recipe is a set of survivors that yields one target alone, and a plan is the union of
 * one recipe for each. Branch and bound finds the papers' optimum without their queue of states.
 */
import { divide } from "../../field.ts";
import { type Basis, expand, otherChecks, relationOf } from "./basis.ts";
import { type Mask, Masks } from "./masks.ts";
import type { Best } from "./score.ts";
import { addScaled, indexOf, type Sparse, valueAt, valueOf } from "./sparse.ts";
import type { Work } from "./work.ts";

/** Searches the recipes that are at most one swap away from one of `bases`, of the same problem. */
export function searchNearRecipes(best: Best, bases: readonly Basis[], work: Work): void {
  const masks = new Masks(best.problem);
  const recipes = bases[0].targets.map(() => new Map<string, Mask>());
  const keep = (target: number, cells: Sparse): void => {
    const mask = masks.of(cells);
    work.spend(cells.length + 8 * mask.length);
    recipes[target].set(mask.join(), mask);
  };
  for (const basis of bases) {
    const own = basis.targets.map((sum) => expand(basis, sum, work));
    own.forEach((cells, target) => keep(target, cells));
    for (const check of otherChecks(basis)) {
      const sum = basis.sums[check];
      const relation = relationOf(basis, check, work);
      for (const [target, targetSum] of basis.targets.entries()) {
        if (!work.spend(1 + sum.length)) return;
        const factors = sum.map((entry) =>
          divide(valueAt(targetSum, indexOf(entry)), valueOf(entry))
        );
        for (const factor of new Set(factors)) {
          if (factor !== 0) keep(target, addScaled(own[target], relation, factor));
        }
      }
    }
  }
  branch(best, masks, masks.of([]), recipes.map((found) => [...found.values()]), work);
}

/**
 * Searches every recipe of an XOR code: each target's `own`, plus any sum of `relations`, which
 * must be independent. Unless `work` runs out, that proves `best` optimal.
 */
export function searchAllRecipes(
  best: Best,
  own: readonly Sparse[],
  relations: readonly Sparse[],
  work: Work,
): void {
  const masks = new Masks(best.problem);
  const steps = relations.map((relation) => masks.of(relation));
  const recipes = own.map((cells) => {
    const all = [masks.of(cells)];
    for (const step of steps) {
      for (const mask of all.slice()) all.push(mask.map((word, i) => word ^ step[i]));
    }
    work.spend(4 * all.length * masks.words);
    return all;
  });
  branch(best, masks, masks.of([]), recipes, work);
}

/** Completes `read` with one recipe from each list. */
function branch(
  best: Best,
  masks: Masks,
  read: Mask,
  lists: readonly (readonly Mask[])[],
  work: Work,
): void {
  const { total } = masks.score(read, read);
  const open: Mask[][] = [];
  for (const recipes of lists) {
    if (!work.spend(recipes.length * masks.words)) return;
    const viable: Mask[] = [];
    const isFree = recipes.some((recipe) => {
      const score = masks.score(read, recipe);
      if (best.isBeatenBy(score)) viable.push(recipe);
      return score.total === total;
    });
    if (isFree) continue;
    if (viable.length === 0) return;
    open.push(viable);
  }
  if (open.length === 0) return best.offer(masks.cellsOf(read));

  const [narrowest, ...rest] = open.sort((a, b) => a.length - b.length);
  const ranked = narrowest.map((recipe) => ({ recipe, score: masks.score(read, recipe) }))
    .sort((a, b) => best.goal(a.score, b.score));
  for (const { recipe, score } of ranked) {
    if (!best.isBeatenBy(score) || !work.spend(4 * masks.words)) return;
    branch(best, masks, read.map((word, i) => word | recipe[i]), rest, work);
  }
}
