/** What `benchCodec` gives: plain data that survives JSON. */
import type { Timing } from "./measure.ts";

/** `decode` rebuilds as many of the first columns as the code tolerates. */
export type Operation = "encode" | "decode" | "encode+checksum" | "checksum";

/** The speed of one implementation on one job, on one thread. */
export interface CodecRow {
  /** A code's name, or `crc32c`. */
  readonly code: string;
  readonly operation: Operation;
  /** The size asked for, rounded so that each cell is a whole number of cache lines. */
  readonly shardBytes: number;
  /** One stripe again and again, or else each of many stripes in turn. */
  readonly cache: "in" | "out";
  /** A kernel's name; a peer, as in `isa-l pq_gen`; or a yardstick, as in `native-avx2 xor:6+1`. */
  readonly implementation: string;
  /** Of data, not parity, in units of 10^9 bytes. */
  readonly gigabytesPerSecond: number;
  /** This speed over the fastest peer's on the same job, or `null` if no peer did it. */
  readonly ratioToPeer: number | null;
  /** For an array code, this speed over that of single parity on the same data and kernel. */
  readonly ratioToXor: number | null;
}

/** What a run was measured on, and how. */
export interface Conditions extends Timing {
  readonly cpu: string;
  /** Such as `node 22.19.0`. */
  readonly runtime: string;
  readonly peers: readonly { readonly name: string; readonly version: string }[];
  /** The peers and kernels that could not be measured. */
  readonly absent: readonly { readonly name: string; readonly reason: string }[];
  readonly workingSetBytes: number;
}

export interface CodecReport extends Conditions {
  readonly rows: readonly CodecRow[];
}

/** Sent after each job. */
export interface CodecProgress {
  readonly done: number;
  readonly total: number;
}
