import type { Code } from "../code.ts";

/** Where one column of a stripe lies: its cells are the units from `unit` on, top to bottom. */
export interface Slot {
  readonly member: number;
  /** Counted in cells from the start of the member's data area. */
  readonly unit: number;
}

/**
 * Puts the columns of a code's stripes on members. The pattern repeats every `period` stripes,
 * `periodUnits` further down each member. No two cells share a unit. A layout is part of the
 * stored format: for the same arguments it must never change.
 */
export interface Layout {
  readonly period: number;
  readonly periodUnits: number;
  /** For `stripe` below `period`: the slot of each column, then of each spare column. */
  slots(stripe: number): readonly Slot[];
}

/** Makes a layout, or throws `InvalidInput` naming the numbers of members that would do. */
export type LayoutPolicy = (code: Code, members: number) => Layout;
