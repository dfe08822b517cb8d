/** What the built-in layouts share. Each says which members a stripe takes; the rest is here. */
import { InvalidInput } from "../../core/errors.ts";
import { type Code, columnsOf, MAX_COLUMNS } from "../code.ts";
import { range } from "../codes/draft.ts";
import { checkIndex } from "../indices.ts";
import { show } from "../show.ts";
import type { Layout, Slot } from "./layout.ts";

/** Distributed sparing: room on the members themselves for what a rebuild produces. */
export interface Sparing {
  /** Empty columns in each stripe. The default is 0. */
  readonly spares?: number;
}

/** The most members that a built-in layout takes. */
export const MAX_MEMBERS = MAX_COLUMNS;

/** A stripe's columns by role. Spare columns are numbered on from the code's own. */
export function columnRoles(
  code: Code,
  spares: number,
): { data: number[]; parity: number[]; spare: number[] } {
  const holdsData = new Set(columnsOf(code, code.dataCells));
  const columns = range(0, code.columns);
  return {
    data: columns.filter((column) => holdsData.has(column)),
    parity: columns.filter((column) => !holdsData.has(column)),
    spare: range(code.columns, code.columns + spares),
  };
}

/** The columns in the order data, parity, spare. */
export function dataFirst(code: Code, spares: number): number[] {
  const { data, parity, spare } = columnRoles(code, spares);
  return [...data, ...parity, ...spare];
}

/**
 * Makes one stripe of each group of members, and gives each column the next free cells of its
 * member. The member at place `i` of a group takes the column `order[i]`.
 */
export function stackGroups(
  code: Code,
  groups: readonly (readonly number[])[],
  order: readonly number[] = range(0, groups[0].length),
): Layout {
  const used = new Array<number>(MAX_MEMBERS).fill(0);
  const stripes = groups.map((group) => {
    const slots = new Array<Slot>(group.length);
    group.forEach((member, place) => {
      slots[order[place]] = { member, unit: used[member] };
      used[member] += code.rows;
    });
    return slots;
  });
  return {
    period: stripes.length,
    periodUnits: Math.max(...used),
    slots: (stripe) => stripes[stripe],
  };
}

/** Refuses an option that is not a whole number from `least` to `most`. */
export function checkOption(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new InvalidInput(
    `${name} must be a whole number from ${least} to ${most}, got ${show(value)}`,
  );
}

/** Refuses a number of spare columns that no stripe could have. */
export function checkSpares(spares: number): void {
  checkIndex(spares, MAX_MEMBERS, "number of spares");
}

/** Refuses `members` unless it `fits`, naming the numbers that do. */
export function checkMembers(
  subject: { layout: string; code: Code; spares?: number },
  members: number,
  fits: (members: number) => boolean,
): void {
  const counts = range(1, MAX_MEMBERS + 1);
  if (counts.includes(members) && fits(members)) return;
  const { layout, code, spares = 0 } = subject;
  const withSpares = spares > 0 ? ` with ${spares} spare${spares > 1 ? "s" : ""}` : "";
  const fitting = counts.filter(fits);
  const needs = fitting.length > 0 ? listCounts(fitting) : `more than ${MAX_MEMBERS}`;
  throw new InvalidInput(
    `The ${layout} layout of ${code.name}${withSpares} needs ${needs} members, got ${
      show(members)
    }`,
  );
}

function listCounts(counts: readonly number[]): string {
  const [first, last] = [counts[0], counts.at(-1)!];
  if (counts.length === 1) return `${first}`;
  if (counts.length > 2 && last - first === counts.length - 1) return `${first} to ${last}`;
  const isSeries = counts.length > 4 &&
    counts.every((count, i) => count === first + i * (counts[1] - first));
  return `${
    (isSeries ? [...counts.slice(0, 3), "..."] : counts.slice(0, -1)).join(", ")
  } or ${last}`;
}
