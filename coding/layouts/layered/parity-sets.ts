/**
 * A stripe as parity sets in two layers. Each outer set has its cells in different groups of
 * members. Each inner set lies within one group, on different members, and covers data and outer
 * parities alike. With a parities in the one and m in the other, any (a + 1)(m + 1) - 1 members can be
 * lost: at most a groups then lack more than m, and the others mend themselves.
 */
import type { Code, Equation } from "../../code.ts";
import { times } from "../../codes/draft.ts";
import { cauchyWithXor } from "../../codes/matrix/matrix.ts";
import type { Layout } from "../layout.ts";

/** A Reed-Solomon code word whose first parity is XOR. */
export interface ParitySet {
  readonly covers: readonly number[];
  readonly parities: readonly number[];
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

/** The set whose last `parities` cells are its parities. */
export function paritySet(cells: readonly number[], parities: number): ParitySet {
  const covered = cells.length - parities;
  return { covers: cells.slice(0, covered), parities: cells.slice(covered) };
}

export function cellsOfSet({ covers, parities }: ParitySet): number[] {
  return [...covers, ...parities];
}

/** The parities in each set of a layer. */
export function paritiesIn(layer: readonly ParitySet[]): number {
  return layer[0]?.parities.length ?? 0;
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
    tolerance: (paritiesIn(outer) + 1) * (paritiesIn(inner) + 1) - 1,
    outer,
    inner,
  };
}

/** The groups that have lost more members than their inner sets have parities. */
export function failedGroups({ code, groupSize }: LayeredLayout, lost: Iterable<number>): number[] {
  const losses = new Map<number, number>();
  for (const member of lost) {
    const group = Math.floor(member / groupSize);
    losses.set(group, (losses.get(group) ?? 0) + 1);
  }
  return [...losses.keys()].filter((group) => losses.get(group)! > paritiesIn(code.inner));
}

/** Whether the outer parities make up for the failed groups. Some other losses can be decoded too. */
export function survivesByGroups(layered: LayeredLayout, lost: Iterable<number>): boolean {
  return failedGroups(layered, lost).length <= paritiesIn(layered.code.outer);
}

function equationsOf({ covers, parities }: ParitySet): Equation[] {
  const weight = cauchyWithXor(covers.length);
  return parities.map((target, parity) => ({
    target,
    terms: covers.map((cell, at) => times(weight(parity, at), cell)),
  }));
}
