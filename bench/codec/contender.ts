/** What the bench times: a job, and those who compete on it. */
import type { Code } from "../../coding/code.ts";
import type { Repeat } from "./measure.ts";
import type { CodecRow, Operation } from "./report.ts";

/** For `checksum`, the code only stands for a stripe of one shard. */
export interface Job {
  readonly code: Code;
  readonly operation: Operation;
  readonly shardBytes: number;
  readonly cache: CodecRow["cache"];
}

export type Stripe = readonly Uint8Array[];

/** A job with its memory. Shards are aligned to a cache line, and a whole number of lines long. */
export interface Work extends Job {
  readonly dataShards: number;
  readonly parityShards: number;
  /** How many of the first shards to rebuild. With none, it is an encode. */
  readonly lostShards: number;
  readonly stripes: readonly Stripe[];
  /** Takes the CRC-32C of each shard of a stripe, where the operation has checksums. */
  readonly checksums: Uint32Array;
}

export interface Contender {
  readonly name: string;
  readonly repeat: Repeat;
  /** Set if it does as much work in another code or other memory, so that its bytes are not ours. */
  readonly isApart?: boolean;
}

/** Another implementation, loaded. */
export interface Peer {
  readonly version: string;
  /** Nothing if it cannot do this work. What it gives is good until the next call. */
  enter(work: Work): Contender | undefined | Promise<Contender | undefined>;
}

/** Whether it is Reed-Solomon and nothing more, which is all that most peers do. */
export function isReedSolomon({ code, operation }: Job): boolean {
  return code.name.startsWith("rs:") && (operation === "encode" || operation === "decode");
}
