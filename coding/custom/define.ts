import { BoundedCache } from "../bounded-cache.ts";
import { checkCode, type Code, placeOf, type Term, untargetedCells } from "../code.ts";
import { isCatalogued, parseCode } from "../codes/catalog.ts";
import type { CodeDefinition, TermDefinition } from "./definition.ts";
import { readDefinition } from "./read-definition.ts";
import { rateTolerance, type Rating } from "./tolerance.ts";

/** A user's code, with the tolerance that it was found to have. */
export type DefinedCode = Code & Rating;

const CACHED_CODES = 8;

/** Every member of a set describes the same code, and rating it once is enough. */
const codes = new BoundedCache<string, DefinedCode>(CACHED_CODES);

/**
 * Makes a code from its equations, and finds how many columns it can really lose.
 * A definition that is not sound is an `InvalidInput` that says where.
 *
 * @example
 * ```ts
 * import { defineCode } from "stripeline/coding";
 *
 * const code = defineCode({
 *   columns: 4,
 *   parity: [
 *     { cell: [0, 2], terms: [[0, 0], [0, 1]] },
 *     { cell: [0, 3], terms: [[0, 0], { cell: [0, 1], coefficient: 2 }] },
 *   ],
 * });
 * code.tolerance; // 2
 * ```
 */
export function defineCode(definition: CodeDefinition): DefinedCode {
  const code = readDefinition(definition);
  return codes.get(JSON.stringify(code), () => Object.freeze({ ...code, ...rateTolerance(code) }));
}

/** A code as JSON data for {@link loadCode}: its name, or for a user's own code its definition. */
export function describeCode(code: Code): string | CodeDefinition {
  checkCode(code);
  if (isCatalogued(code)) return code.name;
  const stored = code.rows * code.columns;
  const describe = ({ cell: number, coefficient }: Term): TermDefinition => {
    const cell = number < stored ? placeOf(code, number) : `t${number - stored}`;
    return coefficient === 1 ? cell : { cell, coefficient };
  };
  const temporaries = code.equations.filter(({ target }) => target >= stored)
    .sort((a, b) => a.target - b.target)
    .map(({ target, terms }) => [`t${target - stored}`, terms.map(describe)]);
  const isRowMajor = untargetedCells(code).every((cell, index) => cell === code.dataCells[index]);
  return {
    name: code.name.replaceAll(":", " "),
    rows: code.rows,
    columns: code.columns,
    parity: code.equations.filter(({ target }) => target < stored).map(
      ({ target, terms }) => ({ cell: placeOf(code, target), terms: terms.map(describe) }),
    ),
    ...(temporaries.length > 0 && { temporaries: Object.fromEntries(temporaries) }),
    ...(!isRowMajor && { data: code.dataCells.map((cell) => placeOf(code, cell)) }),
  };
}

/** The code that {@link describeCode} described. The value need not be trusted. */
export function loadCode(value: unknown): Code {
  return typeof value === "string" ? parseCode(value) : defineCode(value as CodeDefinition);
}
