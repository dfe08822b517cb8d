import { from } from "rxjs";
import * as z from "zod";
import { DataLost } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { ReclaimRound } from "../../reclaim.ts";
import type { Span } from "../disks.ts";
import type { Migration } from "../migrate.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import { type Backlog, backlogKind, type Errand } from "../trigger.ts";
import { type BufferedMap, bufferedMapKind } from "./buffered-map.ts";
import { type Buffered, FIRST_BUFFER_SLOT } from "./unit-buffer.ts";

const STRIPES_PER_ROUND = 8;

const Options = z.strictObject({
  map: uses(bufferedMapKind).describe("Has the buffer."),
  queues: z.int().min(1).default(1).describe(
    "With 1, units leave by whole stripes. With more, unit u waits in queue u mod this, and one leaves from each.",
  ),
});

/** The units that wait in a buffer to be written in stripes. */
class BufferBacklog implements Backlog<ReclaimRound<void>> {
  readonly #map: BufferedMap;
  readonly #queues: number;
  /** The buffer's clock when each errand came. It is owed nothing that was written later. */
  readonly #since = new WeakMap<Errand, number>();
  /** How often a unit has been found unreadable. */
  #losses = 0;

  constructor({ map, queues }: z.output<typeof Options>) {
    this.#map = map;
    this.#queues = queues;
  }

  get hasWork(): boolean {
    return this.isUrgent || this.#waiting() >= this.#map.stripeUnits;
  }

  get fill(): number {
    const { vacancies, capacity } = this.#map.buffer;
    return 1 - vacancies / capacity;
  }

  get isUrgent(): boolean {
    const { room, isCluttered } = this.#map.buffer;
    return room.isAwaited || isCluttered;
  }

  /** A write that brings no new unit counts too, since a round may do no more than wait for it. */
  get progress(): number {
    const { clock, entries } = this.#map.buffer;
    return clock - entries.size + this.#losses;
  }

  owes(errand: Errand): boolean {
    const { buffer, disks } = this.#map;
    if (errand.kind === "close" && !disks.isPaper) return false;
    if (!this.#since.has(errand)) this.#since.set(errand, buffer.clock);
    const since = this.#since.get(errand)!;
    return this.#movable().some((it) => it.writtenAt <= since);
  }

  nextRound(errand?: Errand): ReclaimRound<void> {
    const { buffer } = this.#map;
    const isTidying = !errand && buffer.isCluttered;
    const candidates = isTidying ? [] : this.#movable().filter((it) => !buffer.isPinned(it.unit));
    const isForced = errand !== undefined || (buffer.room.isAwaited && !buffer.isBeingWritten);
    let migrations: Migration[] = [];
    return {
      candidates,
      evacuate: (victims) => from(migrations = this.#gather(victims as Buffered[], isForced)),
      release: async () => {
        for (const unit of migrations.flatMap((it) => it.unreadable ?? [])) {
          const entry = buffer.entries.get(unit);
          if (!entry || entry.content) continue;
          entry.isUnreadable = true;
          this.#losses++;
        }
        if (buffer.vacated.length > 0) await this.#freeSlots();
        else if (migrations.length === 0) await (buffer.afterWrite() ?? this.#checkProgress());
      },
    };
  }

  stalled(error: unknown): void {
    this.#map.buffer.room.refuse(error);
  }

  watch(listener: () => void): () => void {
    return this.#map.buffer.room.watch(listener);
  }

  #waiting(): number {
    const { entries } = this.#map.buffer;
    return this.#losses > 0 ? this.#movable().length : entries.size;
  }

  #movable(): Buffered[] {
    return [...this.#map.buffer.entries.values()].filter((it) => !it.isUnreadable);
  }

  /** Takes the victims in their order. */
  #gather(victims: readonly Buffered[], isForced: boolean): Migration[] {
    const { stripeUnits } = this.#map;
    const units = victims.map((it) => it.unit);
    if (this.#queues > 1) {
      const heads = new Map<number, number>();
      for (const unit of units) {
        if (!heads.has(unit % this.#queues)) heads.set(unit % this.#queues, unit);
        if (heads.size === this.#queues) break;
      }
      return heads.size > 0 ? [{ units: [...heads.values()] }] : [];
    }
    const whole = Math.min(STRIPES_PER_ROUND, Math.floor(units.length / stripeUnits));
    const length = whole > 0 ? whole : isForced && units.length > 0 ? 1 : 0;
    return Array.from({ length }, (_, at) => ({
      units: units.slice(at * stripeUnits, (at + 1) * stripeUnits),
    }));
  }

  /** With no write under way and nothing to move, only lost units can be what fills the buffer. */
  #checkProgress(): void {
    const { buffer, stripeUnits } = this.#map;
    if (!this.isUrgent || buffer.vacancies >= stripeUnits || this.#movable().length > 0) return;
    for (const entry of buffer.entries.values()) entry.isUnreadable = false;
    throw new DataLost(
      "The write buffer is full of blocks that cannot be read. Trim or overwrite what scrub names.",
    );
  }

  /** Discarded slots are written once, not twice, the next time. */
  async #freeSlots(): Promise<void> {
    const map = this.#map;
    const slots = map.buffer.vacated.splice(0);
    const stripes = new Map<number, PlacedStripe>();
    const spans: Span[] = [];
    for (const slot of map.disks.isPaper ? [] : slots) {
      const { stripe, first } = map.placeOf(slot);
      stripes.set(stripe.key, stripe);
      for (let copy = 0; copy < stripe.codec.code.columns; copy++) {
        const [member, block] = [stripe.memberOf(copy), stripe.blockOf(copy) + first];
        spans.push({ member, block, blocks: map.unitBlocks });
      }
    }
    try {
      if (spans.length > 0) await map.discard([...stripes.values()], () => spans);
    } finally {
      for (const slot of slots) map.buffer.room.give(0, slot - FIRST_BUFFER_SLOT);
    }
  }
}

/** Declares a map's buffer as work for `trigger` and `reclaim`. */
export const bufferBacklog = defineResource({
  name: "bufferBacklog",
  summary: "The units that wait in a write buffer.",
  kind: backlogKind,
  options: Options,
}, (options): Backlog => new BufferBacklog(options));
