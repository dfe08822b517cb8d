/**
 * Parity sparing: a lost cell changes places with a parity of its own set. The parity is then the one
 * that is lost. What results is again a layout of two layers, so it tolerates as much as before.
 */
import type { Slot } from "../layout.ts";
import { cellsOfSet, failedGroups, type LayeredLayout, type ParitySet } from "./parity-sets.ts";

/** One stripe's inner sets, and the slot of each cell. The outer sets never change. */
export interface Arrangement {
  readonly inner: readonly ParitySet[];
  readonly slots: readonly Slot[];
}

/**
 * Where a stripe's cells go to keep clear of `lost` members. The data of failed groups takes the
 * place of outer parities, and joins the inner sets there. Other cells take the place of inner
 * parities. The last parity goes first, and a cell for which none is left stays.
 */
export function restriped(
  layered: LayeredLayout,
  stripe: number,
  lost: readonly number[],
): Arrangement {
  const { code, layout, groupSize } = layered;
  const slots = layout.slots(stripe).slice(0, code.columns);
  const failed = failedGroups(layered, lost);
  const isLost = (cell: number): boolean => lost.includes(slots[cell].member);
  const hasFailed = (cell: number): boolean =>
    failed.includes(Math.floor(slots[cell].member / groupSize));
  const swap = (cells: readonly number[], parities: readonly number[]): [number, number][] =>
    cells.slice(0, parities.length).flatMap((cell, at) => {
      const parity = parities[parities.length - 1 - at];
      [slots[cell], slots[parity]] = [slots[parity], slots[cell]];
      return [[cell, parity], [parity, cell]];
    });

  const partners = new Map(
    code.outer.flatMap(({ covers, parities }) =>
      swap(
        covers.filter((it) => isLost(it) && hasFailed(it)),
        parities.filter((it) => !hasFailed(it)),
      )
    ),
  );
  const inner = code.inner.map((set) =>
    cellsOfSet(set).some((cell) => partners.has(cell))
      ? { ...set, covers: set.covers.map((cell) => partners.get(cell) ?? cell) }
      : set
  );
  for (const { covers, parities } of inner) {
    swap(covers.filter(isLost), parities.filter((cell) => !isLost(cell)));
  }
  return { inner, slots };
}
