/**
 * A stripe as parity sets in two layers. Each outer set has its cells in different groups of
 * members. Each inner set lies within one group, on different members, and covers data and outer
 * checks alike. With a checks in the one and m in the other, any (a + 1)(m + 1) - 1 members can be
 * lost: at most a groups then lack more than m, and the others mend themselves.
 */
import type { Code, Equation } from "../../code.ts";
import { times } from "../../codes/draft.ts";
import { cauchyWithXor } from "../../codes/matrix/matrix.ts";
import type { Layout } from "../layout.ts";

/** A Reed-Solomon code word whose first check is XOR. */
export interface ParitySet {
  readonly covers: readonly number[];
  readonly checks: readonly number[];
}

/** The sets of a layer are all of one size, and share no cell. */
export interface Layers {
  readonly outer: readonly ParitySet[];
  readonly inner: readonly ParitySet[];
}

/** Each cell is a column of its own, so a layout may put several on one member. */
export interface LayeredCode extends Code, Layers {}

/** A code, and where its cells lie. */
export interface LayeredLayout {
  readonly code: LayeredCode;
  readonly layout: Layout;
  /** This many members in a row make a group. */
  readonly groupSize: number;
}

/** Makes one for a number of members, or throws `InvalidInput`. */
export type LayeredPolicy = (members: number) => LayeredLayout;

/** The set whose last `checks` cells are its checks. */
export function paritySet(cells: readonly number[], checks: number): ParitySet {
  const covered = cells.length - checks;
  return { covers: cells.slice(0, covered), checks: cells.slice(covered) };
}

export function cellsOfSet({ covers, checks }: ParitySet): number[] {
  return [...covers, ...checks];
}

/** The checks in each set of a layer. */
export function checksIn(layer: readonly ParitySet[]): number {
  return layer[0]?.checks.length ?? 0;
}

export function layeredCode(
  name: string,
  { outer, inner }: Layers,
  dataCells: readonly number[],
): LayeredCode {
  const equations = [...outer, ...inner].flatMap(equationsOf);
  return {
    name,
    rows: 1,
    columns: dataCells.length + equations.length,
    dataCells,
    temporaries: 0,
    equations,
    checks: [],
    tolerance: (checksIn(outer) + 1) * (checksIn(inner) + 1) - 1,
    outer,
    inner,
  };
}

/** The groups that have lost more members than their inner sets have checks. */
export function failedGroups({ code, groupSize }: LayeredLayout, lost: Iterable<number>): number[] {
  const losses = new Map<number, number>();
  for (const member of lost) {
    const group = Math.floor(member / groupSize);
    losses.set(group, (losses.get(group) ?? 0) + 1);
  }
  return [...losses.keys()].filter((group) => losses.get(group)! > checksIn(code.inner));
}

/** Whether the outer checks make up for the failed groups. Some other losses can be decoded too. */
export function survivesByGroups(layered: LayeredLayout, lost: Iterable<number>): boolean {
  return failedGroups(layered, lost).length <= checksIn(layered.code.outer);
}

function equationsOf({ covers, checks }: ParitySet): Equation[] {
  const weight = cauchyWithXor(covers.length);
  return checks.map((target, check) => ({
    target,
    terms: covers.map((cell, at) => times(weight(check, at), cell)),
  }));
}
