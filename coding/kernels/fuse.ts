/**
 * Turns a schedule into passes. A pass loads each of its sources once and works out up to four
 * targets from them, so the four steps of RS 10+4 become one pass over the data.
 */
import type { Equation, Schedule } from "../code.ts";
import { type OrderedPass, orderForCache } from "./order.ts";
import type { Pass, Row } from "./pass.ts";
import { checkSchedule } from "./validate.ts";

/** As many sums as fit in the registers of AVX2. */
export const MAX_TARGETS = 4;
/** How many passes back a step looks for one to join. It keeps fusing linear in time. */
const LOOK_BACK = 8;

/** A schedule in passes. These name slots: first the `stored` cells in order, then temporaries. */
export interface Fused {
  readonly cells: number;
  /** The stored cells that the schedule names, in ascending order. */
  readonly stored: readonly number[];
  readonly slots: number;
  readonly passes: readonly OrderedPass[];
}

/** Checks a schedule and groups its steps into passes. */
export function fuse(schedule: Schedule): Fused {
  const { cells, temporaries, steps } = schedule;
  const stored = checkSchedule(schedule);
  const slotOf = new Uint32Array(cells + temporaries);
  let slots = 0;
  for (const cell of stored) slotOf[cell] = slots++;
  for (const { target } of steps) if (target >= cells) slotOf[target] = slots++;

  const passes: Pass[] = [];
  const writtenBy = new Int32Array(slots).fill(-1);
  for (const step of steps) {
    const row = rowOf(step, slotOf);
    const alone = { sources: [...row.coefficients.keys()], rows: [row] };
    const earliest = alone.sources.reduce(
      (index, slot) => Math.max(index, writtenBy[slot] + 1),
      Math.max(0, passes.length - LOOK_BACK),
    );
    writtenBy[row.target] = place(alone, passes, earliest);
  }
  return { cells, stored, slots, passes: orderForCache(passes, slots) };
}

function rowOf({ target, terms }: Equation, slotOf: Uint32Array): Row {
  const coefficients = new Map<number, number>();
  for (const { cell, coefficient } of terms) {
    const sum = coefficient ^ (coefficients.get(slotOf[cell]) ?? 0);
    if (sum === 0) coefficients.delete(slotOf[cell]);
    else coefficients.set(slotOf[cell], sum);
  }
  const isXor = [...coefficients.values()].every((coefficient) => coefficient === 1);
  return { target: slotOf[target], coefficients, isXor };
}

/** Joins a pass of one row to the first pass where that saves work, or appends it. Says where. */
function place(alone: Pass, passes: Pass[], earliest: number): number {
  const [row] = alone.rows;
  for (let index = earliest; index < passes.length; index++) {
    const { sources, rows } = passes[index];
    if (rows.length === MAX_TARGETS || (row.isXor && rows[0].isXor)) continue;
    const joined = {
      sources: [...new Set([...sources, ...alone.sources])],
      rows: row.isXor ? [row, ...rows] : [...rows, row],
    };
    if (costOf(joined) >= costOf(passes[index]) + costOf(alone)) continue;
    passes[index] = joined;
    return index;
  }
  return passes.push(alone) - 1;
}

/** Roughly the instructions for one vector: a load, a split into nibbles, and four a product. */
function costOf({ sources, rows }: Pass): number {
  const products = rows.length - Number(rows[0].isXor);
  return sources.length * (3 + (products > 0 ? 3 + 4 * products : 0));
}
