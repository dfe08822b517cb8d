/** Windows of rotated stripes, and what a plan for a window costs. */
import { InvalidInput } from "../../core/errors.ts";
import { cellsOf, checkCode, type Code } from "../code.ts";
import { checkIndices } from "../indices.ts";
import { show } from "../show.ts";
import type { Plan, StripeNeed } from "./planner.ts";
import { checkWindow } from "./problem.ts";
import { Tracks } from "./tracks.ts";

const MAX_WINDOW_CELLS = 2 ** 22;

/** What carrying out a plan costs. */
export interface PlanCost {
  /** The cells read, gap fillers included. */
  readonly reads: number;
  /** The cells read from the busiest disk. */
  readonly maxReads: number;
  /** The runs of adjacent cells read, over all disks. A run may go on into the next stripe. */
  readonly seeks: number;
  /** The cells read from each disk. */
  readonly diskReads: readonly number[];
  /** The runs read from each disk. */
  readonly diskSeeks: readonly number[];
}

/**
 * The rebuild of `lostDisks` over adjacent stripes, each rotated one disk further left: disk `d`
 * of stripe `s` holds column `(d + s) % columns`. A window may hold 2^22 cells.
 */
export function rotatedWindow(code: Code, lostDisks: readonly number[], stripes = 1): StripeNeed[] {
  checkCode(code);
  const { name, rows, columns } = code;
  const maxStripes = Math.max(1, Math.floor(MAX_WINDOW_CELLS / (rows * columns)));
  if (!Number.isInteger(stripes) || stripes < 1 || stripes > maxStripes) {
    throw new InvalidInput(
      `A window of ${name} has 1 to ${maxStripes} stripes, got ${show(stripes)}`,
    );
  }
  checkIndices(lostDisks, columns, `disk of ${name}`);
  const turns = Array.from({ length: Math.min(stripes, columns) }, (_, turn) => {
    const lost = cellsOf(code, [...new Set(lostDisks)].map((disk) => (disk + turn) % columns));
    const disks = Array.from({ length: columns }, (_, at) => (at + columns - turn) % columns);
    return { wanted: lost, lost, held: [], disks };
  });
  return Array.from({ length: stripes }, (_, s) => ({ ...turns[s % columns], offset: s * rows }));
}

/** Counts the reads and seeks of a plan for `window`. */
export function measurePlan(code: Code, window: readonly StripeNeed[], plan: Plan): PlanCost {
  checkWindow(code, window);
  if (plan?.stripes?.length !== window.length) {
    const got = plan?.stripes?.length ?? show(plan);
    throw new InvalidInput(`Expected a plan for the window's ${window.length} stripes, got ${got}`);
  }
  const byDisk = new Tracks(code, window).byDisk(plan.stripes.map(({ reads }) => reads));
  const length = [...byDisk.keys()].reduce((count, disk) => Math.max(count, disk + 1), 0);
  const places = Array.from({ length }, (_, disk) => byDisk.get(disk) ?? []);
  const diskReads = places.map((list) => list.length);
  const diskSeeks = places.map((list) => list.filter((at, i) => list[i - 1] !== at - 1).length);
  return {
    reads: diskReads.reduce((sum, reads) => sum + reads, 0),
    maxReads: diskReads.reduce((max, reads) => Math.max(max, reads), 0),
    seeks: diskSeeks.reduce((sum, seeks) => sum + seeks, 0),
    diskReads,
    diskSeeks,
  };
}
