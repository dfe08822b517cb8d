import { type Kind, kind } from "../../core/graph/resource.ts";
import type { Purpose } from "../../core/ports/device.ts";

/** Whole blocks of one member's data area. */
export interface Span {
  readonly member: number;
  readonly block: number;
  readonly blocks: number;
}

/** Whole blocks of one member's data area, and the memory that they go to or come from. */
export interface Run {
  readonly member: number;
  readonly block: number;
  readonly bytes: Uint8Array;
  readonly purpose: Purpose;
}

/** A block that could not be had: block number `at` within run number `run`. */
export interface Fault {
  readonly run: number;
  readonly at: number;
  /** Whether a sound member should have had it, as opposed to its being known to be missing. */
  readonly isDamage: boolean;
}

/** Changes that a crash leaves either all made or all unmade. No block may be named twice. */
export interface Transaction {
  readonly writes?: readonly Run[];
  /** Blocks that count as lost until they are written, such as parity that is out of date. */
  readonly voids?: readonly Span[];
  /** Blocks that read as zeros from now on, at no cost. Writing them again needs no journal. */
  readonly discards?: readonly Span[];
  /** Runs at the instant when the rest takes effect, so its changes to tables are part of it. */
  readonly effect?: () => void;
}

/**
 * The members of a volume as checked blocks. In full safety a crash keeps the transactions and
 * table changes up to some point, in order, and at least those before the last flush. So a design
 * needs no barrier between writing a block, mapping it, and reusing the place that it left.
 *
 * In paper safety each call is just its device requests, and tables stand for NVRAM.
 *
 * Whoever reads or writes a block must keep others from writing it meanwhile.
 */
export interface Disks {
  readonly blockBytes: number;
  readonly isPaper: boolean;
  readonly isReadOnly: boolean;
  /** Whether any member is not sound. */
  readonly isDegraded: boolean;
  /** Whether the member takes writes. Those to an absent one are voided. */
  isPresent(member: number): boolean;
  /** Whether the member is present and needs no rebuild. */
  isSound(member: number): boolean;
  /** Whether any of the blocks is known to be missing, without trying. `read` has the last word. */
  isLost(member: number, block: number, blocks: number): boolean;
  /** How many requests the member is working on. */
  queueOf(member: number): number;
  /** How long the member's head needs to get to a block, or 0 if its device cannot tell. */
  positioningMs(member: number, block: number): number;
  /** Fills the runs, with one device request for those that adjoin. Gives what failed. */
  read(runs: readonly Run[]): Promise<readonly Fault[]>;
  /** Resolves once reads see the changes and the buffers are the caller's again. */
  apply(transaction: Transaction): Promise<void>;
  /** Reads or overwrites blocks that hold nothing, straight on the device, so as to time it. */
  exercise(access: "reads" | "writes", member: number, blocks: readonly number[]): Promise<void>;
  /** Makes durable all that was applied. */
  flush(): Promise<void>;
  /** Calls `listener` whenever a member has come, gone or become sound. The result stops that. */
  watch(listener: () => void): () => void;
}

export const disksKind: Kind<Disks> = kind("disks", "queueOf");
