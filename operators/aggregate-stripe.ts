import { Observable, type OperatorFunction, type Subscriber } from "rxjs";
import * as z from "zod";
import { Cancelled, InvalidInput } from "../core/errors.ts";
import { Credit } from "../core/flow/credit.ts";
import { Group } from "../core/flow/group.ts";
import { Queue } from "../core/flow/queue.ts";
import { failItem, Ticket } from "../core/flow/ticket.ts";
import { defineOperator } from "../core/graph/define.ts";
import { type Kind, kind, uses } from "../core/graph/resource.ts";
import { systemClock } from "../core/ports/clock.ts";
import type { ByteReader } from "../core/ports/tree.ts";
import { delay, size } from "../core/schema.ts";
import { MiB } from "../core/units.ts";
import { type PackedStripe, Packer, type Packing } from "./packer.ts";
import { clockKind, codecKind, creditKind, poolKind } from "./resources.ts";
import { CELL_ALIGNMENT, defaultCellBytes } from "./stripe.ts";

/** Bytes to store, or something that is opened when its turn comes and gives no reader if empty. */
export type StripeInput = Uint8Array | { open(): ByteReader | undefined };

/** The size of a set's cells, and the names of its new segments. */
export interface SegmentLayout {
  readonly cellBytes: number;
  nextSegment(): string;
}

export const layoutKind: Kind<SegmentLayout> = kind("segment layout", "nextSegment");

/** The cell sizes that stripes may have. */
export const CellBytes: z.ZodType<number, number | string> = size(
  z.int().min(CELL_ALIGNMENT).max(16 * MiB).multipleOf(CELL_ALIGNMENT),
);

const Options = z.strictObject({
  codec: uses(codecKind).describe("The code whose stripes are filled."),
  cellBytes: CellBytes.optional().describe("The size of a cell: 64 KiB for most codes."),
  layout: uses(layoutKind).optional().describe("A set's cell size and segment names."),
  segmentBytes: size().default(256 * MiB).describe("The most payload in one segment."),
  packWrites: z.int().positive().default(8192).describe("The most writes in one pack."),
  lingerMs: delay().optional().describe("End a pack this long after its first write."),
  credit: uses(creditKind).optional().describe("Bounds the stripes in flight: 32 MiB."),
  buffers: uses(poolKind).optional().describe("Reuse each stripe's memory once it has settled."),
  clock: uses(clockKind).optional().describe("The clock for `lingerMs`."),
}).refine((it) => !(it.cellBytes && it.layout), "Give cellBytes or layout, not both");

/**
 * Packs writes end to end into full stripes, reading each straight into the stripe's memory.
 * Parity cells are left for `encode`. Only the last stripe of a pack is short, with smaller cells.
 *
 * A pack ends between two writes: once it has half a segment, after `lingerMs`, when the source
 * ends, or when it would starve for credit. A write settles when its whole pack has, and a write
 * that cannot be read fails alone. Without `buffers`, each stripe is the receiver's to keep.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { lastValueFrom, map, of, toArray } from "rxjs";
 * import { aggregateStripe, createCodec } from "stripeline";
 *
 * const sizes = of(new Uint8Array(100), new Uint8Array(50)).pipe(
 *   aggregateStripe({ codec: createCodec("xor:2+1"), cellBytes: 64 }),
 *   map((stripe) => stripe.payloadBytes),
 *   toArray(),
 * );
 * assert.deepEqual(await lastValueFrom(sizes), [128, 22]);
 * ```
 */
export const aggregateStripe = defineOperator(
  {
    name: "aggregateStripe",
    summary: "Gathers writes into stripes.",
    options: Options,
    takes: ["bytes", "writes"],
    gives: "stripes",
  },
  <W extends StripeInput>(
    options: z.output<typeof Options>,
  ): OperatorFunction<W, PackedStripe<W>> =>
  (source) =>
    new Observable((subscriber) => {
      const aggregator = new Aggregator<W>(options, subscriber);
      subscriber.add(() => aggregator.stop());
      return source.subscribe({
        next: (write) => aggregator.add(write, Ticket.claim()),
        error: (error) => subscriber.error(error),
        complete: () => aggregator.end(),
      });
    }),
);

/** Feeds queued writes to a packer, one at a time, and decides where packs end. */
class Aggregator<W extends StripeInput> {
  readonly #options: z.output<typeof Options>;
  readonly #subscriber: Subscriber<PackedStripe<W>>;
  readonly #packing: Packing<W>;
  readonly #queue = new Queue<{ write: W; ticket: Ticket }>();
  #pack: { group: Group; packer: Packer<W>; isDue: boolean } | undefined;
  #reader: ByteReader | undefined;
  #isBusy = false;
  #hasEnded = false;

  constructor(options: z.output<typeof Options>, subscriber: Subscriber<PackedStripe<W>>) {
    const { codec, layout } = options;
    let segments = 0;
    this.#options = options;
    this.#subscriber = subscriber;
    this.#packing = {
      ...options,
      cellBytes: layout?.cellBytes ?? options.cellBytes ?? defaultCellBytes(codec.code),
      credit: options.credit ?? new Credit(32 * MiB),
      nextSegment: () => layout?.nextSegment() ?? String(segments++),
      receiver: subscriber,
    };
  }

  add(write: W, ticket: Ticket): void {
    this.#queue.push({ write, ticket });
    this.#wake();
  }

  end(): void {
    this.#hasEnded = true;
    this.#wake();
  }

  stop(): void {
    for (const { ticket } of this.#queue.drain()) ticket.fail(new Cancelled());
    // Closing is what ends a read that waits for a quiet stream.
    this.#closeReader();
    this.#wake();
  }

  #wake(): void {
    if (!this.#isBusy) this.#work().catch((error) => this.#subscriber.error(error));
  }

  async #work(): Promise<void> {
    this.#isBusy = true;
    for (;;) {
      if (this.#isPackOver()) this.#endPack();
      const next = this.#queue.shift();
      if (!next) break;
      const { group, packer } = this.#pack ??= this.#startPack();
      const start = packer.bytes;
      // A stripe may fail before the write is whole and in the group. The write hears of it below.
      if (next.ticket.isAnswered && !group.ticket.isAnswered) group.ticket.answerTo(() => {});
      try {
        const reader = this.#reader = open(next.write);
        // Awaiting only when it must, since a small file takes less time than a promise.
        while (reader) {
          if (this.#subscriber.closed) throw new Cancelled();
          if (group.ticket.failure) throw group.ticket.failure.error;
          const room = packer.room;
          const read = room ? reader.read(room) : packer.makeRoom();
          const bytes = typeof read === "number" ? read : await read;
          if (bytes === 0) break;
          if (bytes) packer.fill(bytes);
        }
        packer.place(next.write, start);
        group.add(next.ticket);
      } catch (error) {
        packer.rewind(start);
        failItem(next.ticket, error, this.#subscriber);
      }
      this.#closeReader();
    }
    this.#isBusy = false;
    if (this.#hasEnded) this.#subscriber.complete();
  }

  #closeReader(): void {
    this.#reader?.close();
    this.#reader = undefined;
  }

  #startPack(): { group: Group; packer: Packer<W>; isDue: boolean } {
    const { lingerMs, clock = systemClock } = this.#options;
    const group = new Group(() => {
      pack.isDue = true;
      this.#wake();
    }, { lingerMs, clock });
    const pack = { group, packer: new Packer(this.#packing, group.ticket), isDue: false };
    return pack;
  }

  #isPackOver(): boolean {
    if (!this.#pack) return false;
    const { group, packer, isDue } = this.#pack;
    return isDue || this.#subscriber.closed || group.ticket.failure !== undefined ||
      (this.#hasEnded && this.#queue.length === 0) ||
      packer.bytes >= this.#options.segmentBytes / 2 || packer.writes >= this.#options.packWrites;
  }

  #endPack(): void {
    const { group, packer } = this.#pack!;
    this.#pack = undefined;
    const ticket = group.close();
    if (this.#subscriber.closed || ticket.failure) {
      packer.discard();
      ticket.fail(new Cancelled());
    } else {
      packer.finish();
      ticket.release();
    }
  }
}

function open(write: StripeInput): ByteReader | undefined {
  if (write instanceof Uint8Array) return readerOfBytes(write);
  if (typeof write?.open === "function") return write.open();
  throw new InvalidInput(`aggregateStripe takes a Uint8Array or { open() }, got ${typeof write}`);
}

function readerOfBytes(bytes: Uint8Array): ByteReader {
  let offset = 0;
  return {
    read(into) {
      const part = bytes.subarray(offset, offset + into.length);
      into.set(part);
      offset += part.length;
      return part.length;
    },
    close() {},
  };
}
