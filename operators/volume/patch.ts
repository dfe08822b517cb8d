import { BufferPool } from "../../core/buffer-pool.ts";
import type { Ticket } from "../../core/flow/ticket.ts";
import { MiB } from "../../core/units.ts";
import type { Band } from "./band.ts";
import type { Run, Span } from "./disks.ts";
import type { Request } from "./request.ts";

const pool = new BufferPool((bytes) => new Uint8Array(bytes), 32 * MiB);

/** Work on some stripes: what moves through a volume's flows once a request has found its place. */
export class Patch {
  /** `scrub` only looks. `repair` and `rebuild` store what they restore. */
  readonly kind: Request["kind"] | "scrub" | "repair" | "rebuild";
  /** Those of one stripe adjoin. */
  bands: Band[];
  /** What it was made for, unless it is background work. */
  readonly request: Request | undefined;
  /** What `writeCells` does besides storing the bands, in the same transaction. */
  readonly writes: Run[] = [];
  readonly discards: Span[] = [];
  readonly effects: (() => void)[] = [];
  readonly #ticket: Ticket;

  /** The patch has its memory until `ticket` settles. */
  constructor(kind: Patch["kind"], bands: Band[], ticket: Ticket, request?: Request) {
    this.kind = kind;
    this.bands = bands;
    this.request = request;
    this.#ticket = ticket;
  }

  /** Whether it stores new data. */
  get isWrite(): boolean {
    return this.kind === "write" || this.kind === "trim";
  }

  /** The blocks that it reads or writes for its own sake. */
  get blocks(): number {
    let blocks = 0;
    for (const { changed, wanted, count } of this.bands) {
      blocks += (changed.length || wanted.length) * count;
    }
    return blocks;
  }

  /** The new data in it, for steps that count bytes. */
  get byteLength(): number {
    let bytes = 0;
    for (const { changed, next } of this.bands) {
      for (const cell of changed) bytes += next[cell]?.length ?? 0;
    }
    return bytes;
  }

  /** Memory with any content. */
  memory(bytes: number): Uint8Array {
    const buffer = pool.lease(bytes, this.#ticket);
    return buffer.length === bytes ? buffer : buffer.subarray(0, bytes);
  }
}
