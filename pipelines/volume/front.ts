import { concurrently } from "../../core/flow/concurrently.ts";
import { Credit } from "../../core/flow/credit.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { Inlet } from "../../core/flow/inlet.ts";
import { Ticket } from "../../core/flow/ticket.ts";
import { KiB, MiB } from "../../core/units.ts";
import type { Request } from "../../operators/volume/request.ts";
import { Line } from "./line.ts";
import { rethrowMisled } from "./misled.ts";
import type { Overrides, Wired } from "./wiring.ts";
import { WrittenPieces } from "./written-pieces.ts";

const IN_FLIGHT_BYTES = 32 * MiB;
/** A small request takes memory for parity too, and a place in queues that are searched. */
const LEAST_WEIGHT = 32 * KiB;
const TRIMS_AT_ONCE = 8;

/** Bytes within one piece of the volume. */
interface Job {
  readonly kind: Request["kind"];
  readonly offset: number;
  readonly bytes: Uint8Array;
  readonly defer?: boolean;
}

/**
 * Turns requests of any size and alignment into whole blocks for a design's flows. Those that
 * overlap take effect in the order in which they were made.
 */
export class Front {
  readonly #wired: Wired;
  readonly #blockBytes: number;
  readonly #pieceBytes: number;
  readonly #jobs: Inlet<Job>;
  readonly #reads: Entrance<Request>;
  readonly #writes: Entrance<Request>;
  readonly #written: WrittenPieces;
  readonly #line = new Line();
  #zeros: Uint8Array | undefined;

  constructor(wired: Wired, readOverrides: Overrides) {
    const { label } = wired.store;
    this.#wired = wired;
    this.#blockBytes = label.blockBytes;
    this.#pieceBytes = label.pieceBlocks * label.blockBytes;
    this.#reads = new Entrance(wired.flow("read", readOverrides));
    this.#writes = new Entrance(wired.flow("write"));
    this.#written = new WrittenPieces(wired.site, label);
    this.#jobs = new Inlet(
      concurrently((job, ticket) => this.#serve(job, ticket)),
      new Credit(IN_FLIGHT_BYTES),
    );
  }

  /** Settles only once every piece has, since until then the bytes are in use. */
  transfer(job: Job): Promise<void> {
    return this.#inTurn(job.offset, job.bytes.length, () => this.#divide(job));
  }

  trim(offset: number, length: number): Promise<void> {
    const trim = (): Promise<void> => this.#trimWritten(offset, offset + length);
    const isOneBatch = offset % this.#pieceBytes + length <= TRIMS_AT_ONCE * this.#pieceBytes;
    if (isOneBatch) return this.#inTurn(offset, length, trim);
    return this.#line.join(this.#blockAt(offset), this.#blockAfter(offset + length), trim);
  }

  /** Refuses new requests with `reason`, and waits for the rest. */
  async close(reason: unknown): Promise<void> {
    await this.#jobs.close(reason);
    this.#reads.close();
    this.#writes.close();
  }

  /** For a call that submits all its pieces at once, and so need not hold up those behind it. */
  #inTurn(offset: number, length: number, start: () => Promise<void>): Promise<void> {
    const from = this.#blockAt(offset);
    const to = this.#blockAfter(offset + length);
    if (!this.#line.isInTheWay(from, to)) return start();
    return new Promise((resolve, reject) =>
      this.#line.join(from, to, () => resolve(start())).catch(reject)
    );
  }

  #blockAt(offset: number): number {
    return Math.floor(offset / this.#blockBytes);
  }

  #blockAfter(end: number): number {
    return Math.ceil(end / this.#blockBytes);
  }

  #divide(job: Job): Promise<void> {
    const { offset, bytes } = job;
    const room = this.#pieceBytes - offset % this.#pieceBytes;
    if (bytes.length <= room) return bytes.length === 0 ? Promise.resolve() : this.#submit(job);
    const pieces: Promise<void>[] = [];
    for (let at = 0, end = room; at < bytes.length; at = end, end += this.#pieceBytes) {
      pieces.push(this.#submit({ ...job, offset: offset + at, bytes: bytes.subarray(at, end) }));
    }
    return allSettled(pieces);
  }

  async #trimWritten(offset: number, end: number): Promise<void> {
    const size = this.#pieceBytes;
    let piece = this.#written.next(Math.floor(offset / size));
    while (piece * size < end) {
      const batch: Promise<void>[] = [];
      while (batch.length < TRIMS_AT_ONCE && piece * size < end) {
        batch.push(this.#trimPiece(piece, offset, end));
        piece = this.#written.next(piece + 1);
      }
      await allSettled(batch);
    }
  }

  #trimPiece(piece: number, offset: number, end: number): Promise<void> {
    const size = this.#pieceBytes;
    const [from, to] = [Math.max(offset, piece * size), Math.min(end, (piece + 1) * size)];
    const zeros = this.#zeros ??= new Uint8Array(size);
    const trimmed = this.#divide({
      kind: "trim",
      offset: from,
      bytes: zeros.subarray(0, to - from),
    });
    const isWhole = to - from === Math.min(size, this.#wired.store.label.bytes - piece * size);
    return isWhole ? this.#written.clearAfter(piece, trimmed) : trimmed;
  }

  #submit(job: Job): Promise<void> {
    // Now, or a trim that comes while it waits would pass the piece over.
    if (job.kind === "write") this.#written.set(Math.floor(job.offset / this.#pieceBytes));
    return this.#jobs.submit(job, Math.max(LEAST_WEIGHT, job.bytes.length)).catch(rethrowMisled);
  }

  async #serve(job: Job, ticket: Ticket): Promise<void> {
    const { kind, offset, bytes, defer } = job;
    const { addresses, load } = this.#wired;
    const block = this.#blockAt(offset);
    const blocks = this.#blockAfter(offset + bytes.length) - block;
    const hold = addresses.hold(block, blocks, kind === "read" ? "shared" : "exclusive");
    load.begin();
    try {
      if (hold.granted) await hold.granted;
      const request: Request = { kind, block, blocks, bytes, defer };
      if (bytes.length === blocks * this.#blockBytes) await this.#send(request, ticket);
      else await this.#sendPadded(request, offset % this.#blockBytes, ticket);
    } finally {
      hold.release();
      load.end();
    }
  }

  /** For bytes that start `skip` into their first block, or end inside their last. */
  async #sendPadded(request: Request, skip: number, ticket: Ticket): Promise<void> {
    const { kind, block, blocks, bytes } = request;
    const size = this.#blockBytes;
    const padded = new Uint8Array(blocks * size);
    if (kind === "read") {
      await this.#send({ ...request, bytes: padded }, ticket);
      return bytes.set(padded.subarray(skip, skip + bytes.length));
    }
    const edges = new Set([
      ...skip > 0 ? [0] : [],
      ...skip + bytes.length < padded.length ? [blocks - 1] : [],
    ]);
    await allSettled(
      [...edges].map((at) =>
        this.#send({
          kind: "read",
          block: block + at,
          blocks: 1,
          bytes: padded.subarray(at * size, (at + 1) * size),
        }, ticket)
      ),
    );
    padded.set(bytes, skip);
    await this.#send({ ...request, kind: "write", bytes: padded }, ticket);
  }

  #send(request: Request, parent: Ticket): Promise<void> {
    const ticket = new Ticket();
    ticket.adopt(parent.hold());
    return (request.kind === "read" ? this.#reads : this.#writes).send(request, ticket);
  }
}

async function allSettled(parts: readonly Promise<void>[]): Promise<void> {
  for (const part of await Promise.allSettled(parts)) {
    if (part.status === "rejected") throw part.reason;
  }
}
