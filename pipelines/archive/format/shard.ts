import type { Code } from "../../../coding/code.ts";
import { cellBytesFor } from "../../../operators/stripe.ts";
import { seedOf } from "./frame.ts";

/** Each cell is followed by this much checksum, so that one read fetches both. */
export const CHECKSUM_BYTES = 4;

/** Where the cells of a segment lie. A shard is one column of each stripe, top to bottom. */
export class ShardLayout {
  readonly code: Code;
  /** The size of a cell in all but a segment's last stripe. */
  readonly cellBytes: number;
  /** The payload of a full stripe. */
  readonly stripeBytes: number;
  readonly #set: string;

  constructor(set: string, code: Code, cellBytes: number) {
    this.#set = set;
    this.code = code;
    this.cellBytes = cellBytes;
    this.stripeBytes = cellBytes * code.dataCells.length;
  }

  stripesIn(segmentBytes: number): number {
    return Math.ceil(segmentBytes / this.stripeBytes);
  }

  payloadOf(segmentBytes: number, stripe: number): number {
    return Math.min(this.stripeBytes, segmentBytes - stripe * this.stripeBytes);
  }

  cellBytesOf(segmentBytes: number, stripe: number): number {
    return cellBytesFor(this.code, this.payloadOf(segmentBytes, stripe));
  }

  /** Where a cell starts in its shard. `cellBytes` is that of its own stripe. */
  offsetOf(stripe: number, row: number, cellBytes: number): number {
    return stripe * this.code.rows * (this.cellBytes + CHECKSUM_BYTES) +
      row * (cellBytes + CHECKSUM_BYTES);
  }

  shardBytes(segmentBytes: number): number {
    const last = this.stripesIn(segmentBytes) - 1;
    return this.offsetOf(last, this.code.rows, this.cellBytesOf(segmentBytes, last));
  }

  /**
   * Gives the function that turns a cell's CRC-32C into what is stored. It differs for every cell
   * of a segment, so good bytes in the wrong place fail too.
   */
  binder(segment: string): (checksum: number, stripe: number, cell: number) => number {
    const seed = seedOf(`${this.#set}/${segment}`);
    const cells = this.code.rows * this.code.columns;
    return (checksum, stripe, cell) =>
      (checksum ^ (seed + Math.imul(stripe * cells + cell, 0x9e3779b1))) >>> 0;
  }
}
