import { cellsOf, type Code, type Term } from "../code.ts";
import { multiply } from "../field.ts";
import { relationsOf, triangulate } from "./system.ts";

/**
 * The columns whose corruption alone would explain `word`, which holds one byte for each stored
 * cell. Each sum of the code misses zero by some residue. A column is a suspect if some error in it
 * gives exactly those residues, which is when eliminating its cells leaves no residue over.
 * A code that tolerates two losses has at most one suspect for a word that is not sound.
 */
export function suspectColumns(code: Code, word: Uint8Array): number[] {
  const residueOf = (sum: readonly Term[]) =>
    sum.reduce((total, { cell, coefficient }) => total ^ multiply(word[cell] ?? 0, coefficient), 0);
  const residues = new Map(relationsOf(code).sums.map((sum) => [sum, residueOf(sum)]));
  return Array.from({ length: code.columns }, (_, column) => column).filter((column) => {
    const left = new Map(residues);
    for (const { row, updates } of triangulate(code, cellsOf(code, [column])).pivots) {
      const residue = left.get(row.sum)!;
      for (const { row: { sum }, factor } of updates) {
        left.set(sum, left.get(sum)! ^ multiply(residue, factor));
      }
      left.delete(row.sum);
    }
    return [...left.values()].every((residue) => residue === 0);
  });
}
