/** What each planner reads of one stripe. Nothing here decodes: that is left to `solve`. */
import { solve } from "../solve.ts";
import type { PlannerName, PlannerOptions } from "./options.ts";
import { cellsIn, type Choice, type Problem, Role } from "./problem.ts";
import { type Basis, firstBasis, readsOf } from "./search/basis.ts";
import { searchExactly } from "./search/exact.ts";
import { diagonalRows } from "./search/hybrid.ts";
import { evenThenFewest, fewestReads, fewestThenEven } from "./search/score.ts";
import { tieBreak, Work } from "./search/work.ts";
import { descend } from "./search/zpacr.ts";

/** The default planner stands in the way of every degraded read, so it searches only briefly. */
const DEFAULT_WORK = 700_000;
const NAMED_WORK = 4_000_000;
/** A long column needs many swaps, however brief the search. */
const WORK_PER_CELL = 1_000;

/** A choice, and the checks behind it if it is made of whole declared checks. */
export interface StripeChoice extends Choice {
  readonly basis?: Basis;
}

/** Chooses the reads for a problem that has targets. For `sior` this is only the start. */
export function choose(
  problem: Problem,
  name: PlannerName | undefined,
  options: PlannerOptions,
): StripeChoice {
  const { code } = problem;
  if (code.rows === 1 && code.tolerance === code.columns - code.dataCells.length) {
    const choice = anyDataWidth(problem);
    const basis = name === "sior" ? firstBasis(problem) : undefined;
    return basis && readsOf(basis).length === choice.extra.length ? byChecks(basis) : choice;
  }

  const isBalanced = name === undefined || name === "hybrid" || name.startsWith("balanced");
  const rows = isBalanced ? diagonalRows(problem) : undefined;
  const hybrid = rows && firstBasis(problem, rows);
  const isWeighted = problem.weights.some((weight) => weight !== problem.weights[0]);
  if (hybrid && (name === "hybrid" || (name === undefined && !isWeighted))) {
    return { extra: readsOf(hybrid), optimal: !isWeighted };
  }

  const conventional = firstBasis(problem);
  if (!conventional) return bySolver(problem);
  if (name === "conventional") return byChecks(conventional);

  const limit = (name ? NAMED_WORK : DEFAULT_WORK) + WORK_PER_CELL * problem.roles.length;
  const work = new Work(options.workLimit ?? limit);
  const search = { goal: fewestReads, work, isPreferred: tieBreak(options.seed ?? 0) };
  if (name === "zpacr" || name === "sior") return byChecks(descend(problem, conventional, search));
  if (name === "khan") return searchExactly(problem, [conventional], search);
  return searchExactly(problem, hybrid ? [hybrid, conventional] : [conventional], {
    ...search,
    goal: name === "balanced-u" ? evenThenFewest : fewestThenEven,
  });
}

/** In a one-row MDS code any k cells give all the others, and fewer give none. */
function anyDataWidth({ code, roles, weights }: Problem): Choice {
  const known = cellsIn(roles, Role.wanted).length + cellsIn(roles, Role.held).length;
  const missing = Math.max(0, code.dataCells.length - known);
  const spare = cellsIn(roles, Role.spare).sort((a, b) => weights[a] - weights[b]);
  return { extra: spare.length < missing ? [] : spare.slice(0, missing), optimal: true };
}

function byChecks(basis: Basis): StripeChoice {
  const extra = readsOf(basis);
  return { extra, optimal: extra.length === 0, basis };
}

function bySolver({ code, roles }: Problem): Choice {
  const wanted = cellsIn(roles, Role.target);
  const { reads } = solve(code, { wanted, unknown: [...wanted, ...cellsIn(roles, Role.lost)] });
  const extra = reads.filter((cell) => roles[cell] === Role.spare);
  return { extra, optimal: extra.length === 0 };
}
