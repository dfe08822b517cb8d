/** Finds silent corruption from parity alone, for any code. */
import { DataLost } from "../../core/errors.ts";
import { cellsOf, type Code } from "../code.ts";
import { canDecode } from "../solve.ts";
import { suspectColumns } from "../solver/suspects.ts";
import { cellBytesOf, viewOfCell } from "./columns.ts";
import type { Scratch } from "./memory.ts";

/** What a diagnosis needs of a codec. */
interface Codec {
  readonly code: Code;
  encodeCells(cells: readonly Uint8Array[]): void;
  reconstruct(columns: readonly Uint8Array[], lostColumns: readonly number[]): void;
  memory(bytes: number): Uint8Array;
}

/** A corrupt column, and what it should hold. */
interface Diagnosis {
  readonly column: number;
  readonly bytes: Uint8Array;
}

/** An offset within the cells at which parity and data disagree, if there is one. */
export function findMismatch(
  codec: Codec,
  scratch: Scratch,
  columns: readonly Uint8Array[],
): number | undefined {
  const { code } = codec;
  const cellBytes = cellBytesOf(code, columns);
  const cells = Array.from(
    { length: code.rows * code.columns },
    (_, cell) => viewOfCell(code, columns, cell),
  );
  const parity = code.equations.map(({ target }) => target).filter((cell) => cell < cells.length);
  scratch(parity.length, cellBytes).forEach((buffer, index) => cells[parity[index]] = buffer);
  codec.encodeCells(cells);
  for (const cell of parity) {
    const offset = firstDifference(cells[cell], viewOfCell(code, columns, cell));
    if (offset !== undefined) return offset;
  }
  return undefined;
}

/** The one column that spoils a stripe, if it is spoilt. `DataLost` if no single one does. */
export function diagnose(
  codec: Codec,
  scratch: Scratch,
  columns: readonly Uint8Array[],
): Diagnosis | undefined {
  const { code } = codec;
  const offset = findMismatch(codec, scratch, columns);
  if (offset === undefined) return undefined;

  // One bad byte names the suspect. Rebuilding that column must then mend all the other bytes too.
  const word = Uint8Array.from(
    { length: code.rows * code.columns },
    (_, cell) => viewOfCell(code, columns, cell)[offset],
  );
  const suspects = suspectColumns(code, word);
  if (suspects.length > 1 || !canDecode(code, cellsOf(code, suspects))) {
    throw new DataLost(
      `The stripe is corrupt, and ${code.name} has too little parity to say where`,
    );
  }
  for (const column of suspects) {
    const mended = columns.with(column, codec.memory(columns[column].length));
    codec.reconstruct(mended, [column]);
    if (findMismatch(codec, scratch, mended) === undefined) {
      return { column, bytes: mended[column] };
    }
  }
  throw new DataLost("The stripe is corrupt in more than one column");
}

function firstDifference(a: Uint8Array, b: Uint8Array): number | undefined {
  const [left, right] = [a, b].map((x) => new DataView(x.buffer, x.byteOffset, x.length));
  const { length } = a;
  let offset = 0;
  while (offset + 4 <= length && left.getInt32(offset) === right.getInt32(offset)) offset += 4;
  while (offset < length && a[offset] === b[offset]) offset++;
  return offset < length ? offset : undefined;
}
