/**
 * RDOR (Xiang, Xu, Lui, Chang, Pan and Li, 2011). Every row of RDP and EVENODD crosses every
 * diagonal, so rebuilding half a column by each shares the most reads, and taking the halves from
 * the squares mod p loads the disks evenly. At p = 7, column 0 takes rows 0, 1 and 3 by diagonal.
 */
import { columnOf } from "../../code.ts";
import { cellsIn, type Problem, Role } from "../problem.ts";

/**
 * The rows to rebuild by diagonal. The paper covers a full-width code with one whole column below
 * p lost and nothing else wanted or held. For any other problem there is no answer.
 */
export function diagonalRows({ code, roles }: Problem): number[] | undefined {
  const p = code.rows + 1;
  if (code.name !== `rdp:${p}` && code.name !== `evenodd:${p}`) return undefined;
  const targets = cellsIn(roles, Role.target);
  const column = columnOf(code, targets[0]);
  const isAlone = (role: number, cell: number): boolean =>
    role === (columnOf(code, cell) === column ? Role.target : Role.spare);
  if (column >= p || !roles.every(isAlone)) return undefined;

  const residues = Array.from({ length: p - 1 }, (_, i) => i + 1);
  const squares = new Set(residues.map((x) => x * x % p));
  return residues.filter((residue) => squares.has(residue) !== squares.has(column))
    .map((residue) => (residue - column - 1 + p) % p);
}
