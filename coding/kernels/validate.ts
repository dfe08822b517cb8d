/** What every kernel asks of its arguments, so that all refuse the same things in the same words. */
import { InvalidInput } from "../../core/errors.ts";
import type { Schedule } from "../code.ts";
import type { Geometry } from "./kernel.ts";

/** The most cells, stored and temporary, that a schedule may have. `rdp:257` has 66,048. */
const MAX_CELLS = 2 ** 20;

/** Checks a schedule, and gives the stored cells that it reads or writes, in ascending order. */
export function checkSchedule({ cells, temporaries, steps }: Schedule): number[] {
  checkInteger("A schedule's cells", cells, 0, MAX_CELLS);
  checkInteger("A schedule's temporaries", temporaries, 0, MAX_CELLS - cells);
  const named = new Uint8Array(cells + temporaries);
  for (const { target, terms } of steps) {
    for (const { cell, coefficient } of terms) {
      checkInteger("A term's cell", cell, 0, named.length - 1);
      checkInteger("A coefficient", coefficient, 0, 255);
      if (cell >= cells && !named[cell]) {
        throw new InvalidInput(`A schedule reads temporary ${cell} before writing it`);
      }
      named[cell] = 1;
    }
    checkInteger("A step's target", target, 0, named.length - 1);
    if (named[target]) {
      throw new InvalidInput(`A schedule writes cell ${target} after reading or writing it`);
    }
    named[target] = 1;
  }
  const stored: number[] = [];
  for (let cell = 0; cell < cells; cell++) if (named[cell]) stored.push(cell);
  return stored;
}

/** Checks the arguments of `Program.run`. `stored` is what `checkSchedule` gave. */
export function checkRun(
  { cells, stored }: { readonly cells: number; readonly stored: readonly number[] },
  buffers: readonly Uint8Array[],
  { cellBytes, cellsPerBuffer, stripes = 1 }: Geometry,
  checksums?: Uint32Array,
): void {
  checkInteger("cellBytes", cellBytes, 0, Number.MAX_SAFE_INTEGER);
  checkInteger("cellsPerBuffer", cellsPerBuffer, 1, MAX_CELLS);
  checkInteger("stripes", stripes, 0, Number.MAX_SAFE_INTEGER);
  const bufferBytes = cellBytes * cellsPerBuffer * stripes;
  for (const cell of stored) {
    const index = Math.floor(cell / cellsPerBuffer);
    const buffer = buffers?.[index];
    if (!isArrayOf("Uint8Array", buffer)) {
      throw new InvalidInput(`Buffer ${index} must be a Uint8Array, got ${typeOf(buffer)}`);
    }
    if (buffer.length < bufferBytes) {
      throw new InvalidInput(
        `Buffer ${index} must hold ${bufferBytes} bytes, got ${buffer.length}`,
      );
    }
  }
  if (checksums !== undefined) checkRoom(checksums, stripes * cells);
}

/** Checks the arguments of `Kernel.checksum`. */
export function checkChecksum(bytes: Uint8Array, previous: number): void {
  if (!isArrayOf("Uint8Array", bytes)) {
    throw new InvalidInput(`A checksum is taken of a Uint8Array, got ${typeOf(bytes)}`);
  }
  checkInteger("The previous checksum", previous, 0, 0xffffffff);
}

/** Checks the arguments of `Kernel.checksums`, and gives the number of blocks. */
export function checkBlocks(
  bytes: Uint8Array,
  blockBytes: number,
  into: Uint32Array,
  at: number,
): number {
  checkChecksum(bytes, 0);
  checkInteger("blockBytes", blockBytes, 1, Number.MAX_SAFE_INTEGER);
  checkInteger("The place of the first checksum", at, 0, Number.MAX_SAFE_INTEGER);
  const blocks = Math.ceil(bytes.length / blockBytes);
  checkRoom(into, at + blocks);
  return blocks;
}

/** Checks the argument of `Kernel.allocate`. */
export function checkAllocation(bytes: number): void {
  checkInteger("The number of bytes", bytes, 0, Number.MAX_SAFE_INTEGER);
}

function checkRoom(checksums: Uint32Array, count: number): void {
  if (!isArrayOf("Uint32Array", checksums)) {
    throw new InvalidInput(`checksums must be a Uint32Array, got ${typeOf(checksums)}`);
  }
  if (checksums.length < count) {
    throw new InvalidInput(`checksums must hold ${count} values, got ${checksums.length}`);
  }
}

function checkInteger(role: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  const got = typeof value === "number" ? value : typeOf(value);
  throw new InvalidInput(`${role} must be an integer from ${least} to ${most}, got ${got}`);
}

/** Unlike `instanceof`, this knows the arrays of other realms. */
function isArrayOf(type: "Uint8Array" | "Uint32Array", value: unknown): boolean {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === type;
}

function typeOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}
