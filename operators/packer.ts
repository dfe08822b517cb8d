import type { Codec } from "../coding/codec.ts";
import type { BufferPool } from "../core/buffer-pool.ts";
import type { Credit } from "../core/flow/credit.ts";
import { Ticket } from "../core/flow/ticket.ts";
import { carveCells, cellBytesFor, type Stripe } from "./stripe.ts";

/** Some bytes of a segment's payload. */
export interface Extent {
  readonly segment: string;
  readonly offset: number;
  readonly bytes: number;
}

/** Whole writes and the segments that hold them. No write lies in two packs. */
export interface Pack<W> {
  readonly segments: readonly { readonly id: string; readonly bytes: number }[];
  readonly writes: readonly { readonly write: W; readonly extents: readonly Extent[] }[];
}

/** A stripe from `aggregateStripe`. The last one of each pack says what the pack holds. */
export interface PackedStripe<W> extends Stripe {
  readonly pack?: Pack<W>;
}

/** What a packer works with. */
export interface Packing<W> {
  readonly codec: Codec;
  readonly cellBytes: number;
  readonly segmentBytes: number;
  readonly credit: Credit;
  readonly buffers?: BufferPool;
  nextSegment(): string;
  readonly receiver: { next(stripe: PackedStripe<W>): void };
}

/**
 * Lays the bytes of one pack into stripes and segments.
 *
 * A full stripe is held until one more byte has come, since only then is it known not to be the
 * last. That byte is read into the parity area, which is still free, and moved to the next stripe.
 */
export class Packer<W> {
  readonly #packing: Packing<W>;
  /** Each stripe's ticket hangs on this one, so a stripe that fails takes the pack with it. */
  readonly #packTicket: Ticket;
  readonly #stripeBytes: number;
  readonly #segmentBytes: number;
  readonly #segments: string[] = [];
  readonly #writes: Pack<W>["writes"][number][] = [];
  #open: { buffer: Uint8Array; ticket: Ticket } | undefined;
  #sentBytes = 0;
  #filledBytes = 0;

  constructor(packing: Packing<W>, packTicket: Ticket) {
    this.#packing = packing;
    this.#packTicket = packTicket;
    this.#stripeBytes = packing.codec.code.dataCells.length * packing.cellBytes;
    this.#segmentBytes = Math.ceil(packing.segmentBytes / this.#stripeBytes) * this.#stripeBytes;
  }

  /** The bytes laid down so far. */
  get bytes(): number {
    return this.#sentBytes + this.#filledBytes;
  }

  get writes(): number {
    return this.#writes.length;
  }

  /** Where the next bytes go, or `undefined` if `makeRoom` has to come first. */
  get room(): Uint8Array | undefined {
    if (this.#filledBytes > this.#stripeBytes) return undefined;
    return this.#open?.buffer.subarray(this.#filledBytes, this.#stripeBytes + 1);
  }

  /** Counts bytes that were put into `room`. */
  fill(bytes: number): void {
    this.#filledBytes += bytes;
  }

  /** Sends the full stripe on, and waits for the credit for another. */
  async makeRoom(): Promise<void> {
    const { codec, cellBytes, credit, buffers } = this.#packing;
    const spill = this.#open?.buffer[this.#stripeBytes];
    if (this.#open) this.#send(this.#stripeBytes);
    const bytes = Math.max(codec.rows * codec.columns * cellBytes, this.#stripeBytes + 1);
    const ticket = await credit.take(bytes);
    this.#open = { ticket, buffer: buffers?.lease(bytes, ticket) ?? codec.memory(bytes) };
    if (spill !== undefined) this.#open.buffer[0] = spill;
  }

  /** Records that the bytes from `start` on are those of `write`. */
  place(write: W, start: number): void {
    const extents: Extent[] = [];
    for (let at = start; at < this.bytes;) {
      const offset = at % this.#segmentBytes;
      const bytes = Math.min(this.bytes - at, this.#segmentBytes - offset);
      extents.push({ segment: this.#segmentAt(at), offset, bytes });
      at += bytes;
    }
    this.#writes.push({ write, extents });
  }

  /** Takes back a failed write's bytes. Those already sent on stay, as garbage to reclaim. */
  rewind(start: number): void {
    // One byte stays after a sent stripe, so that there is a last stripe to end its segment.
    this.#filledBytes = Math.max(start - this.#sentBytes, this.#sentBytes > 0 ? 1 : 0);
  }

  /** Sends the last stripe, which has no bytes if the whole pack has none. */
  finish(): void {
    if (this.bytes === 0 && this.writes === 0) return this.discard();
    if (this.bytes > 0) this.#segmentAt(this.bytes - 1);
    const count = Math.ceil(this.bytes / this.#segmentBytes);
    const segments = this.#segments.slice(0, count).map((id, at) => ({
      id,
      bytes: Math.min(this.#segmentBytes, this.bytes - at * this.#segmentBytes),
    }));
    this.#send(this.#filledBytes, { segments, writes: this.#writes });
  }

  /** Lets go of the partial stripe. */
  discard(): void {
    this.#open?.ticket.release();
    this.#open = undefined;
  }

  #segmentAt(offset: number): string {
    const at = Math.floor(offset / this.#segmentBytes);
    while (this.#segments.length <= at) this.#segments.push(this.#packing.nextSegment());
    return this.#segments[at];
  }

  #send(payloadBytes: number, pack?: Pack<W>): void {
    const { codec: { code }, receiver } = this.#packing;
    const { buffer, ticket } = this.#open ?? { buffer: new Uint8Array(0), ticket: new Ticket() };
    const cellBytes = cellBytesFor(code, payloadBytes);
    buffer.fill(0, payloadBytes, cellBytes * code.dataCells.length);
    const offset = this.#sentBytes % this.#segmentBytes;
    const stripe: PackedStripe<W> = {
      segment: payloadBytes > 0 ? this.#segmentAt(this.#sentBytes) : "",
      index: offset / this.#stripeBytes,
      endsSegment: pack !== undefined || offset + payloadBytes === this.#segmentBytes,
      payloadBytes,
      cells: carveCells(code, buffer, cellBytes),
      // Present already, since copying an object is several times slower if that adds a key.
      checksums: undefined,
      pack,
    };
    this.#open = undefined;
    this.#sentBytes += payloadBytes;
    this.#filledBytes -= payloadBytes;
    ticket.adopt(this.#packTicket.hold());
    ticket.deliver(receiver, stripe);
  }
}
