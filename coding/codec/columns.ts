/** A stripe in memory: one buffer for each column, holding its cells from top to bottom. */
import { InvalidInput } from "../../core/errors.ts";
import { type Code, placeOf } from "../code.ts";
import { checkArray } from "../indices.ts";
import { show } from "../show.ts";

/** Checks that `columns` are a whole stripe, and gives the size of its cells. */
export function cellBytesOf(code: Code, columns: readonly Uint8Array[]): number {
  if (!Array.isArray(columns) || columns.length !== code.columns) {
    throw new InvalidInput(
      `${code.name} needs an array of ${code.columns} columns, got ${
        Array.isArray(columns) ? columns.length : show(columns)
      }`,
    );
  }
  for (let index = 0; index < columns.length; index++) {
    const column: unknown = columns[index];
    if (!isBytes(column)) {
      throw new InvalidInput(`Column ${index} must be a Uint8Array, got ${show(column)}`);
    }
    if (column.length === 0 && isDetached(column)) {
      throw new InvalidInput(`Column ${index} has lost its memory: its buffer was transferred`);
    }
    if (column.length !== columns[0].length) {
      throw new InvalidInput(
        `Column ${index} must have ${columns[0].length} bytes like column 0, got ${column.length}`,
      );
    }
  }
  const bytes = columns[0].length;
  if (bytes % code.rows !== 0) {
    throw new InvalidInput(
      `A column of ${code.name} holds ${code.rows} equal cells, so its length must be a multiple ` +
        `of ${code.rows}, got ${bytes}`,
    );
  }
  return bytes / code.rows;
}

/** Checks that no cell is longer than `cellBytes`. A kernel refuses those that are too short. */
export function checkCells(cells: readonly Uint8Array[], cellBytes: number): void {
  checkArray(cells, "The cells");
  for (let cell = 0; cell < cells.length; cell++) {
    if (cells[cell]?.length > cellBytes) {
      throw new InvalidInput(
        `Cell ${cell} must have ${cellBytes} bytes, got ${cells[cell].length}`,
      );
    }
  }
}

/** Refuses to write to a column that shares bytes with another, as after `array.fill(buffer)`. */
export function checkApart(columns: readonly Uint8Array[], written: readonly number[]): void {
  const bytes = columns[0].length;
  if (areInOrder(columns, bytes)) return;
  const buffers = columns.map(({ buffer }) => buffer);
  for (const index of written) {
    for (let other = 0; other < columns.length; other++) {
      if (other === index || buffers[other] !== buffers[index]) continue;
      if (Math.abs(columns[other].byteOffset - columns[index].byteOffset) >= bytes) continue;
      throw new InvalidInput(`Columns ${other} and ${index} must not overlap in memory`);
    }
  }
}

/** Whether each column starts after the last has ended. Offsets are much cheaper than buffers. */
function areInOrder(columns: readonly Uint8Array[], bytes: number): boolean {
  for (let index = 0, end = 0; index < columns.length; index++) {
    const { byteOffset } = columns[index];
    if (byteOffset < end) return false;
    end = byteOffset + bytes;
  }
  return true;
}

/** A view of a buffer that was transferred away looks empty, but its methods throw. */
function isDetached(view: Uint8Array): boolean {
  try {
    view.at(0);
    return false;
  } catch {
    return true;
  }
}

/** The bytes of one cell, in place. */
export function viewOfCell(code: Code, columns: readonly Uint8Array[], cell: number): Uint8Array {
  const [row, column] = placeOf(code, cell);
  const cellBytes = columns[column].length / code.rows;
  return columns[column].subarray(row * cellBytes, (row + 1) * cellBytes);
}

/** Unlike `instanceof`, this knows the arrays of other realms. */
export function isBytes(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array ||
    (ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array");
}
