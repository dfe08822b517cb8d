import { InvalidInput } from "../../core/errors.ts";
import { checkCode, type Code } from "../code.ts";
import { checkArray, checkIndices, checkObject } from "../indices.ts";
import { show } from "../show.ts";
import type { StripeNeed } from "./planner.ts";

const MAX_DISKS = 2 ** 20;

/** The part that a stored cell plays in a need. */
export const Role = {
  /** Readable and not wanted: the only kind about which a planner has a choice. */
  spare: 0,
  /** Readable and wanted, so read in any case. */
  wanted: 1,
  held: 2,
  lost: 3,
  /** Lost and wanted. */
  target: 4,
} as const;

/** A need in the one form that does not depend on the order of its lists or on its offset. */
export interface Problem {
  readonly code: Code;
  /** The {@link Role} of each stored cell. */
  readonly roles: Uint8Array;
  /** What one read costs on each column's disk. */
  readonly weights: readonly number[];
}

/** What to read besides the wanted survivors. */
export interface Choice {
  /** Spare cells, in any order. */
  readonly extra: readonly number[];
  readonly optimal: boolean;
}

/** Refuses a window whose needs lack a field. The numbers in their lists are checked on use. */
export function checkWindow(code: Code, window: readonly StripeNeed[]): void {
  checkCode(code);
  checkArray(window, "A window");
  for (const need of window) {
    checkObject(need, "A need");
    checkArray(need.wanted, "A need's wanted");
    checkArray(need.lost, "A need's lost");
    checkArray(need.held, "A need's held");
    if (Number.isFinite(need.offset)) continue;
    throw new InvalidInput(`A need's offset must be a number, got ${show(need.offset)}`);
  }
}

/** The role of each cell. A cell that is both lost and held is lost: its bytes are not trusted. */
export function rolesOf(code: Code, need: StripeNeed): Uint8Array {
  const roles = new Uint8Array(code.rows * code.columns);
  for (const cells of [need.wanted, need.lost, need.held]) {
    checkIndices(cells, roles.length, "cell");
  }
  for (const cell of need.held) roles[cell] = Role.held;
  for (const cell of need.lost) roles[cell] = Role.lost;
  for (const cell of need.wanted) {
    if (roles[cell] === Role.spare) roles[cell] = Role.wanted;
    else if (roles[cell] === Role.lost) roles[cell] = Role.target;
  }
  return roles;
}

/** The cells that play one role, in rising order. */
export function cellsIn(roles: Uint8Array, role: number): number[] {
  const cells: number[] = [];
  for (let cell = 0; cell < roles.length; cell++) if (roles[cell] === role) cells.push(cell);
  return cells;
}

/** Whether a cell has to be worked out: it is lost, or a temporary. */
export function isUnknown(roles: Uint8Array, cell: number): boolean {
  return cell >= roles.length || roles[cell] >= Role.lost;
}

/** The disk of each column. */
export function disksOf(code: Code, { disks }: StripeNeed): readonly number[] {
  if (!disks) return Array.from({ length: code.columns }, (_, column) => column);
  checkIndices(disks, MAX_DISKS, "disk");
  if (disks.length === code.columns) return disks;
  throw new InvalidInput(`${code.name} lies on ${code.columns} disks, got ${disks.length}`);
}
