import { BoundedCache } from "./bounded-cache.ts";
import type { Code, Schedule } from "./code.ts";
import { updateSchedule } from "./delta.ts";
import { encodeSchedule, solve } from "./solve.ts";

/** The two ways to bring parity up to date after some data cells have changed. */
export interface Reencoding {
  /** The parity cells that depend on the changed cells. */
  readonly targets: readonly number[];
  /** The unchanged data cells that `whole` needs. */
  readonly others: readonly number[];
  /** Reconstruct-write: the targets from data alone. */
  readonly whole: Schedule;
  /** Read-modify-write, as `updateSchedule` gives it. Missing when all the data changes. */
  readonly delta: Schedule | undefined;
}

const CACHED_CELLS = 200_000;
const caches = new WeakMap<Code, BoundedCache<string, Reencoding>>();

/** Remembers its answers, so that a kernel compiles each schedule once. `changed` is rising. */
export function reencodingOf(code: Code, changed: readonly number[]): Reencoding {
  let cache = caches.get(code);
  if (!cache) {
    cache = new BoundedCache(CACHED_CELLS, (it) => 50 + it.targets.length + it.others.length);
    caches.set(code, cache);
  }
  return cache.get(changed.join(), () => work(code, changed));
}

/** The stored cells that hold no data. */
export function parityCellsOf(code: Code): number[] {
  const cells = code.rows * code.columns;
  return code.equations.map(({ target }) => target).filter((cell) => cell < cells);
}

function work(code: Code, changed: readonly number[]): Reencoding {
  const parity = parityCellsOf(code);
  if (changed.length === code.dataCells.length) {
    return { targets: parity, others: [], whole: encodeSchedule(code), delta: undefined };
  }
  const { schedule: delta, parityCells: targets } = updateSchedule(code, changed);
  const { schedule: whole, reads } = solve(code, { wanted: targets, unknown: parity });
  const isChanged = new Set(changed);
  return { targets, others: reads.filter((cell) => !isChanged.has(cell)), whole, delta };
}
