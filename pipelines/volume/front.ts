import { concurrently } from "../../core/flow/concurrently.ts";
import { Credit } from "../../core/flow/credit.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { Inlet } from "../../core/flow/inlet.ts";
import { Ticket } from "../../core/flow/ticket.ts";
import { KiB, MiB } from "../../core/units.ts";
import type { Request } from "../../operators/volume/request.ts";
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
    const { offset, bytes } = job;
    const room = this.#pieceBytes - offset % this.#pieceBytes;
    if (bytes.length <= room) return bytes.length === 0 ? Promise.resolve() : this.#submit(job);
    const pieces: Promise<void>[] = [];
    for (let at = 0, end = room; at < bytes.length; at = end, end += this.#pieceBytes) {
      pieces.push(this.#submit({ ...job, offset: offset + at, bytes: bytes.subarray(at, end) }));
    }
    return allSettled(pieces);
  }

  async trim(offset: number, length: number): Promise<void> {
    const [size, end] = [this.#pieceBytes, offset + length];
    const zeros = this.#zeros ??= new Uint8Array(size);
    for (let piece = this.#written.next(Math.floor(offset / size)); piece * size < end;) {
      const batch: Promise<void>[] = [];
      for (
        ;
        batch.length < TRIMS_AT_ONCE && piece * size < end;
        piece = this.#written.next(piece + 1)
      ) {
        const [from, to] = [Math.max(offset, piece * size), Math.min(end, (piece + 1) * size)];
        batch.push(
          this.transfer({ kind: "trim", offset: from, bytes: zeros.subarray(0, to - from) }),
        );
      }
      await allSettled(batch);
    }
  }

  /** Refuses new requests with `reason`, and waits for the rest. */
  async close(reason: unknown): Promise<void> {
    await this.#jobs.close(reason);
    this.#reads.close();
    this.#writes.close();
  }

  #submit(job: Job): Promise<void> {
    return this.#jobs.submit(job, Math.max(LEAST_WEIGHT, job.bytes.length)).catch(rethrowMisled);
  }

  async #serve(job: Job, ticket: Ticket): Promise<void> {
    const { kind, offset, bytes, defer } = job;
    const { addresses, load, store } = this.#wired;
    const block = Math.floor(offset / this.#blockBytes);
    const blocks = Math.ceil((offset + bytes.length) / this.#blockBytes) - block;
    const piece = Math.floor(offset / this.#pieceBytes);
    const hold = addresses.hold(block, blocks, kind === "read" ? "shared" : "exclusive");
    load.begin();
    try {
      if (hold.granted) await hold.granted;
      if (kind === "write") this.#written.set(piece, true);
      const request: Request = { kind, block, blocks, bytes, defer };
      if (bytes.length === blocks * this.#blockBytes) await this.#send(request, ticket);
      else await this.#sendPadded(request, offset % this.#blockBytes, ticket);
      const pieceBytes = Math.min(this.#pieceBytes, store.label.bytes - piece * this.#pieceBytes);
      if (kind === "trim" && bytes.length === pieceBytes) this.#written.set(piece, false);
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
