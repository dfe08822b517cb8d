import { DataLost } from "../core/errors.ts";
import { BoundedCache } from "./bounded-cache.ts";
import { type CellPlace, cellsOf, checkCode, type Code, columnsOf, type Schedule } from "./code.ts";
import { cellBytesOf, checkApart, checkCells } from "./codec/columns.ts";
import { diagnose, findMismatch } from "./codec/diagnose.ts";
import { runInParts } from "./codec/in-parts.ts";
import { allocateColumns, createScratch } from "./codec/memory.ts";
import { type CellChange, updater } from "./codec/update.ts";
import { parseCode } from "./codes/catalog.ts";
import { countXors } from "./costs.ts";
import { cellAt, checkArray, checkIndices, checkObject } from "./indices.ts";
import type { Program } from "./kernels/kernel.ts";
import { type KernelChoice, selectKernel } from "./kernels/select.ts";
import { encodeSchedule, solve } from "./solve.ts";

/** How to make a codec. */
export interface CodecOptions {
  /** By default the one that `STRIPELINE_KERNEL` names, or else the fastest that loads. */
  readonly kernel?: KernelChoice;
}

/**
 * A code on a kernel. A stripe is an array with one `Uint8Array` for each column, all of one length
 * and none overlapping, each holding its `rows` cells from top to bottom. Calls work in place.
 * One that throws has changed nothing.
 */
export interface Codec {
  readonly code: Code;
  readonly rows: number;
  readonly columns: number;
  /** The kernel's name, such as `native-gfni`, `wasm-simd` or `plain`. */
  readonly kernel: string;
  /** A zeroed stripe, aligned and spaced for speed. A column may have up to 2 GiB. With `shared`, the native kernel gives shared memory, on which other threads can work. */
  allocate(cellBytes: number, options?: { readonly shared?: boolean }): Uint8Array[];
  /** Fills the parity cells from the data cells. */
  encode(columns: readonly Uint8Array[]): void;
  /** Refills the lost columns from the others, which it trusts. `DataLost` if it cannot. */
  reconstruct(columns: readonly Uint8Array[], lostColumns: readonly number[]): void;
  /**
   * As `encode` and `reconstruct`, but the event loop goes on. Shared columns are worked on by all
   * cores, and others a slice at a time. They must not change until the promise has settled.
   */
  encodeAsync(columns: readonly Uint8Array[]): Promise<void>;
  reconstructAsync(columns: readonly Uint8Array[], lostColumns: readonly number[]): Promise<void>;
  /** As `reconstruct` for single cells, which may lie in more columns than the code tolerates. */
  reconstructCells(columns: readonly Uint8Array[], lostCells: readonly CellPlace[]): void;
  /** Stores new data cells and mends the parity by their delta. It reads no other data cell. */
  update(columns: readonly Uint8Array[], changes: readonly CellChange[]): void;
  /** Whether the parity agrees with the data. */
  verify(columns: readonly Uint8Array[]): boolean;
  /**
   * The one column that is silently corrupt, or `undefined` if the stripe is sound. `DataLost` if
   * no single column explains the damage. With a tolerance of 2, two bad columns can pass for one.
   */
  locate(columns: readonly Uint8Array[]): number | undefined;
  /** As `locate`, and rewrites that column. */
  correct(columns: readonly Uint8Array[]): number | undefined;

  /**
   * As `encode`, on one buffer for each cell. `checksums` takes the CRC-32C of each cell. This and
   * `apply` trust that no buffer which they write overlaps another.
   */
  encodeCells(cells: readonly Uint8Array[], checksums?: Uint32Array): void;
  /** Runs a schedule on one buffer for each cell. Cells that it does not name may be empty. */
  apply(schedule: Schedule, cells: readonly Uint8Array[]): void;
  /** CRC-32C of `bytes`, continued from the checksum `previous` of what came before them. */
  checksum(bytes: Uint8Array, previous?: number): number;
  /** Stores the CRC-32C of each block of `bytes` from `into[at]` on. The last may be short. */
  checksums(bytes: Uint8Array, blockBytes: number, into: Uint32Array, at?: number): void;
  /** Zeroed memory, aligned as the kernel likes it. */
  memory(bytes: number): Uint8Array;
}

/** A compiled schedule that runs on whole columns. */
interface Pass {
  readonly program: Program;
  readonly writtenColumns: readonly number[];
  readonly xors: number;
}

/** Holds all 1,001 ways to lose four columns of `rs:10+4`, or a few losses of the largest codes. */
const CACHED_XORS = 300_000;
const XORS_PER_ENTRY = 200;

/**
 * Makes a codec for a code or a code's name.
 *
 * @example
 * ```ts
 * import { createCodec } from "stripeline/coding";
 *
 * const codec = createCodec("rdp:7");
 * const columns = codec.allocate(4096);
 * codec.encode(columns);
 * codec.reconstruct(columns, [0, 3]);
 * ```
 */
export function createCodec(codeOrName: string | Code, options: CodecOptions = {}): Codec {
  const code = typeof codeOrName === "object" ? codeOrName : parseCode(codeOrName);
  checkCode(code);
  checkObject(options, "A codec's options");
  const { rows } = code;
  const kernel = selectKernel(options.kernel);
  const scratch = createScratch(kernel);
  const programs = new WeakMap<Schedule, Program>();
  const repairs = new BoundedCache<string, Pass>(CACHED_XORS, ({ xors }) => XORS_PER_ENTRY + xors);
  let encoding: Pass | undefined;

  function programOf(schedule: Schedule): Program {
    let program = programs.get(schedule);
    if (!program) programs.set(schedule, program = kernel.compile(schedule));
    return program;
  }

  function passOf(schedule: Schedule): Pass {
    const written = schedule.steps.filter(({ target }) => target < schedule.cells);
    const writtenColumns = columnsOf(code, written.map(({ target }) => target));
    return { program: programOf(schedule), writtenColumns, xors: countXors(schedule) };
  }

  function run(pass: Pass, columns: readonly Uint8Array[], cellBytes: number): void {
    checkApart(columns, pass.writtenColumns);
    pass.program.run(columns, { cellBytes, cellsPerBuffer: rows });
  }

  async function runAsync(columns: readonly Uint8Array[], passFor: () => Pass): Promise<void> {
    const cellBytes = cellBytesOf(code, columns);
    const { program, writtenColumns } = passFor();
    checkApart(columns, writtenColumns);
    await runInParts(program, [...columns], { cellBytes, cellsPerBuffer: rows });
  }

  function encodingPass(): Pass {
    return encoding ??= passOf(encodeSchedule(code));
  }

  function repairPass(lostColumns: readonly number[]): Pass {
    checkIndices(lostColumns, code.columns, "column");
    const make = () => passOf(repairSchedule(code, cellsOf(code, lostColumns)));
    return repairs.get(lostColumns.join(), make);
  }

  const codec: Codec = {
    code,
    rows,
    columns: code.columns,
    kernel: kernel.name,
    allocate: (cellBytes, options) =>
      allocateColumns(kernel, code, cellBytes, options?.shared === true),
    encode(columns) {
      run(encodingPass(), columns, cellBytesOf(code, columns));
    },
    reconstruct(columns, lostColumns) {
      const cellBytes = cellBytesOf(code, columns);
      run(repairPass(lostColumns), columns, cellBytes);
    },
    encodeAsync: (columns) => runAsync(columns, encodingPass),
    reconstructAsync: (columns, lostColumns) => runAsync(columns, () => repairPass(lostColumns)),
    reconstructCells(columns, lostCells) {
      const cellBytes = cellBytesOf(code, columns);
      checkArray(lostCells, "The lost cells");
      const lost = Array.from(lostCells, (place) => cellAt(code, place));
      const make = () => passOf(repairSchedule(code, lost));
      run(repairs.get(`cells ${lost.join()}`, make), columns, cellBytes);
    },
    update: updater(code, kernel, scratch),
    verify: (columns) => findMismatch(codec, scratch, columns) === undefined,
    locate: (columns) => diagnose(codec, scratch, columns)?.column,
    correct(columns) {
      const diagnosis = diagnose(codec, scratch, columns);
      if (!diagnosis) return undefined;
      checkApart(columns, [diagnosis.column]);
      columns[diagnosis.column].set(diagnosis.bytes);
      return diagnosis.column;
    },
    encodeCells(cells, checksums) {
      const schedule = encodeSchedule(code);
      const geometry = { cellBytes: cells?.[0]?.length ?? 0, cellsPerBuffer: 1 };
      checkCells(cells, geometry.cellBytes);
      programOf(schedule).run(cells, geometry, checksums);
      // The kernel sums only the cells that the equations name.
      if (!checksums || code.tolerance > 0) return;
      cells.forEach((cell, index) => checksums[index] = kernel.checksum(cell));
    },
    apply(schedule, cells) {
      checkObject(schedule, "A schedule");
      checkArray(schedule.steps, "A schedule's steps");
      const output = schedule.steps.findLast(({ target }) => target < schedule.cells);
      if (!output) return;
      const cellBytes = cells?.[output.target]?.length ?? 0;
      checkCells(cells, cellBytes);
      programOf(schedule).run(cells, { cellBytes, cellsPerBuffer: 1 });
    },
    checksum: (bytes, previous) => kernel.checksum(bytes, previous),
    checksums: (bytes, blockBytes, into, at) => kernel.checksums(bytes, blockBytes, into, at),
    memory: (bytes) => kernel.allocate(bytes),
  };
  return codec;
}

function repairSchedule(code: Code, lost: readonly number[]): Schedule {
  const { schedule, unrecoverable } = solve(code, { wanted: lost, unknown: lost });
  if (unrecoverable.length === 0) return schedule;
  const columns = columnsOf(code, unrecoverable);
  const lostCells = `${unrecoverable.length} of the ${new Set(lost).size} lost cells`;
  throw new DataLost(
    `${code.name} cannot rebuild ${lostCells} (columns: ${columns.join(", ")}). ` +
      `Its tolerance is ${code.tolerance} of ${code.columns} columns`,
  );
}
