import type { Schedule } from "../code.ts";

/** Runs schedules and checksums. All kernels give the same bytes for any length and alignment. */
export interface Kernel {
  /** Such as `native-gfni`, `native-avx512`, `native-avx2`, `wasm-simd` or `plain`. */
  readonly name: string;
  /** Zeroed memory, aligned as this kernel likes it. Any other memory works too. Only a kernel with `runLater` shares it. */
  allocate(bytes: number, isShared?: boolean): Uint8Array;
  /** Prepares a schedule. This may be slow, so keep the result. */
  compile(schedule: Schedule): Program;
  /** CRC-32C of `bytes`, continued from the checksum `previous` of what came before them. */
  checksum(bytes: Uint8Array, previous?: number): number;
  /** Stores the CRC-32C of each block of `bytes` from `into[at]` on. The last may be short. */
  checksums(bytes: Uint8Array, blockBytes: number, into: Uint32Array, at?: number): void;
}

/** How cells lie in the buffers of a run. */
export interface Geometry {
  readonly cellBytes: number;
  /** Cell `c` is at place `c % cellsPerBuffer` in buffer `floor(c / cellsPerBuffer)`. */
  readonly cellsPerBuffer: number;
  /** Each buffer holds its cells for this many stripes, one stripe after another. Default 1. */
  readonly stripes?: number;
}

/** A compiled schedule. */
export interface Program {
  /**
   * Overwrites the schedule's targets in place. A buffer that the schedule does not name may be
   * empty. With `checksums`, it also stores the CRC-32C of each stored cell that the schedule
   * reads or writes, at `stripe * schedule.cells + cell`.
   */
  run(buffers: readonly Uint8Array[], geometry: Geometry, checksums?: Uint32Array): void;
  /**
   * Does `bytes` of each cell from `start` on, on another thread. Gives nothing if it cannot, as
   * for buffers that are not shared memory.
   */
  runLater?(
    buffers: readonly Uint8Array[],
    geometry: Geometry,
    start: number,
    bytes: number,
  ): Promise<void> | undefined;
}
