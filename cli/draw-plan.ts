/** A plan as text: disks across, the rows of each stripe down, and each disk's load below. */
import type { Code } from "../coding/code.ts";
import type { Plan, PlanCost, StripeNeed, StripePlan } from "../coding/planners/mod.ts";
import { disksOf } from "../coding/planners/problem.ts";
import { formatCount } from "../core/units.ts";
import { table } from "./output.ts";

const MAX_ROWS = 48;
const DISKS_PER_BAND = 20;

const MARKS = {
  "D": "data read",
  "P": "parity read",
  "+": "read to save a seek",
  ".": "not read",
  "x": "lost and rebuilt",
  "!": "lost for good",
} as const;

type Mark = keyof typeof MARKS;

/** Draws as many stripes as fit on a screen or two. The loads are those of the whole window. */
export function drawPlan(
  code: Code,
  window: readonly StripeNeed[],
  { plan, cost }: { plan: Plan; cost: PlanCost },
): string[] {
  const shown = window.slice(0, Math.max(1, Math.floor(MAX_ROWS / code.rows)));
  const grids = shown.map((need, i) => gridOf(code, need, plan.stripes[i]).slice(0, MAX_ROWS));
  const isRuled = shown.length > 1 && code.rows > 1;
  const rows = [
    ["disk", ...cost.diskReads.keys()],
    ...grids.flatMap((grid, stripe) => [
      ...grid.map((marks, row) => [`row ${stripe * code.rows + row}`, ...marks]),
      ...isRuled ? [["", ...cost.diskReads.map(() => "")]] : [],
    ]),
    ["reads", ...cost.diskReads],
    ["seeks", ...cost.diskSeeks],
  ].map((row) => row.map(String));

  const lines: string[] = [];
  const right = Array.from({ length: DISKS_PER_BAND }, (_, i) => i + 1);
  for (let first = 1; first <= code.columns; first += DISKS_PER_BAND) {
    const band = rows.map((row) => [row[0], ...row.slice(first, first + DISKS_PER_BAND)]);
    lines.push(...table(band, right).map((line) => line.trimEnd()), "");
  }
  const used = new Set<string>(grids.flat(2));
  const legend = Object.entries(MARKS).filter(([mark]) => used.has(mark));
  lines.push(legend.map((entry) => entry.join(" ")).join("   "));
  const hiddenRows = window.length * code.rows - grids.flat().length;
  if (hiddenRows === 0) return lines;
  return [...lines, `Counted but not drawn: ${formatCount(hiddenRows, "more row")}.`];
}

/** The mark of each cell of a stripe, by row and then by disk. */
function gridOf(code: Code, need: StripeNeed, plan: StripePlan): Mark[][] {
  const marks = new Array<Mark>(code.rows * code.columns).fill(".");
  const data = new Set(code.dataCells);
  const used = new Set(plan.schedule.steps.flatMap(({ terms }) => terms.map(({ cell }) => cell)));
  for (const cell of plan.reads) marks[cell] = !used.has(cell) ? "+" : data.has(cell) ? "D" : "P";
  for (const cell of need.lost) marks[cell] = "x";
  for (const cell of plan.unrecoverable) marks[cell] = "!";
  const disks = disksOf(code, need);
  return Array.from(
    { length: code.rows },
    (_, row) => disks.map((_, disk) => marks[disks.indexOf(disk) * code.rows + row]),
  );
}
