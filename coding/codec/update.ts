import { InvalidInput } from "../../core/errors.ts";
import { BoundedCache } from "../bounded-cache.ts";
import { type CellPlace, type Code, columnsOf } from "../code.ts";
import { updateSchedule } from "../delta.ts";
import { cellAt, checkArray } from "../indices.ts";
import type { Kernel, Program } from "../kernels/kernel.ts";
import { show } from "../show.ts";
import { cellBytesOf, checkApart, isBytes, viewOfCell } from "./columns.ts";
import type { Scratch } from "./memory.ts";

/** New bytes for one data cell. */
export interface CellChange {
  readonly cell: CellPlace;
  readonly bytes: Uint8Array;
}

/** Runs on the old data, the old parity, the new data and the new parity, one buffer a cell. */
interface Update {
  readonly program: Program;
  readonly parityCells: readonly number[];
  readonly writtenColumns: readonly number[];
  readonly terms: number;
}

const CACHED_TERMS = 100_000;
const TERMS_PER_ENTRY = 200;

/** Makes a codec's `update`. */
export function updater(
  code: Code,
  kernel: Kernel,
  scratch: Scratch,
): (columns: readonly Uint8Array[], changes: readonly CellChange[]) => void {
  const updates = new BoundedCache<string, Update>(
    CACHED_TERMS,
    ({ terms }) => TERMS_PER_ENTRY + terms,
  );
  return (columns, changes) => {
    const cellBytes = cellBytesOf(code, columns);
    const changed = changedCells(code, changes, cellBytes);
    const { program, parityCells, writtenColumns } = updates.get(
      changed.join(),
      () => compileUpdate(code, kernel, changed),
    );
    checkApart(columns, writtenColumns);
    const before = [...changed, ...parityCells].map((cell) => viewOfCell(code, columns, cell));
    // The new data is copied too: it may be a view of a cell that this very update overwrites.
    const after = scratch(before.length, cellBytes);
    changes.forEach(({ bytes }, index) => after[index].set(bytes));
    program.run([...before, ...after], { cellBytes, cellsPerBuffer: 1 });
    before.forEach((cell, index) => cell.set(after[index]));
  };
}

function changedCells(code: Code, changes: readonly CellChange[], cellBytes: number): number[] {
  checkArray(changes, "The changes");
  const cells = new Set<number>();
  for (const change of changes) {
    const cell = cellAt(code, change?.cell);
    if (!isBytes(change.bytes) || change.bytes.length !== cellBytes) {
      const got = isBytes(change.bytes) ? `${change.bytes.length} bytes` : show(change.bytes);
      throw new InvalidInput(`A new cell must be a Uint8Array of ${cellBytes} bytes, got ${got}`);
    }
    if (cells.has(cell)) throw new InvalidInput(`Cell ${show(change.cell)} is changed twice`);
    cells.add(cell);
  }
  return [...cells];
}

function compileUpdate(code: Code, kernel: Kernel, changed: readonly number[]): Update {
  const { schedule, parityCells } = updateSchedule(code, changed);
  return {
    program: kernel.compile(schedule),
    parityCells,
    writtenColumns: columnsOf(code, [...changed, ...parityCells]),
    terms: schedule.steps.reduce((total, { terms }) => total + terms.length, 0),
  };
}
