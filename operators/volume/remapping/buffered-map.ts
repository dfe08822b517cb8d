import * as z from "zod";
import { assert, InvalidInput } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import { type Space, spaceKind } from "../allocate.ts";
import type { Band } from "../band.ts";
import { type Disks, disksKind, type Span } from "../disks.ts";
import { locksKind } from "../lock.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import { siteKind } from "../site.ts";
import { type Place, type SlotBytes, UnitMap } from "../state/unit-map.ts";
import type { UnitWrite, UnitWrites } from "../unit-writes.ts";
import { type BufferOptions, FIRST_BUFFER_SLOT, UnitBuffer } from "./unit-buffer.ts";

/** What a volume gives every buffered map. */
export const Grounds = z.strictObject({
  site: uses(siteKind).describe("Gives the space and the tables."),
  disks: uses(disksKind).describe("Where freed space is discarded."),
  locks: uses(locksKind).describe("Keeps readers out of space while it is freed."),
});

type Shape = Pick<BufferOptions, "members" | "copies" | "capacity" | "unitBytes"> & {
  readonly stripeUnits: number;
};

/**
 * A map whose units are either in a buffer or in stripes. A unit that enters the buffer leaves
 * garbage in its stripe at once. In paper safety the buffer is memory alone.
 */
export abstract class BufferedMap extends UnitMap {
  readonly buffer: UnitBuffer;
  /** The units in a full stripe. */
  readonly stripeUnits: number;
  readonly disks: Disks;
  readonly #grounds: z.output<typeof Grounds>;

  constructor(grounds: z.output<typeof Grounds>, name: string, shape: Shape) {
    const { site, disks } = grounds;
    const { capacity, stripeUnits, unitBytes } = shape;
    super(site, name, unitBytes);
    if (capacity < 2 * stripeUnits) {
      throw new InvalidInput(
        `The buffer must hold two stripes, which is ${2 * stripeUnits * unitBytes} bytes, got ${
          capacity * unitBytes
        }`,
      );
    }
    this.#grounds = grounds;
    this.disks = disks;
    this.stripeUnits = stripeUnits;
    this.buffer = new UnitBuffer({ site, disks, ...shape }, `${name}.buffer`);
    const { unitBlocks } = this;
    this.buffer.array.ownerOf = (block) =>
      this.addressOf(FIRST_BUFFER_SLOT + Math.floor(block / unitBlocks), block % unitBlocks);
    for (let at = 0; at < this.buffer.slots; at++) {
      const unit = this.unitAt(FIRST_BUFFER_SLOT + at);
      if (unit === undefined) continue;
      this.buffer.room.mark(0, at);
      this.buffer.put(unit);
    }
  }

  /** The counterparts of `placeOf`, `filled` and `vacated` for slots in stripes. */
  protected abstract placeInStripe(slot: number): Place;
  protected abstract filledInStripe(slot: number): void;
  protected abstract vacatedInStripe(slot: number, wasMapped: boolean): void;

  placeOf(slot: number): Place {
    return isBuffered(slot) ? this.buffer.placeOf(slot) : this.placeInStripe(slot);
  }

  /** Gives the units slots in the buffer. Those that are there already go before all who wait. */
  admit({ units }: UnitWrites): Promise<void> | undefined {
    const { buffer } = this;
    const writes = units.filter((it) => it.bytes);
    if (writes.length > this.stripeUnits) {
      throw new InvalidInput(`Put cutStripes before the buffer: it got ${writes.length} units`);
    }
    const misses = (): number => writes.filter((it) => !buffer.entries.has(it.unit)).length;
    const attempt = (): boolean => {
      if (misses() > buffer.vacancies || writes.length > buffer.room.free) return false;
      for (const write of writes) {
        this.overtake(write.unit);
        write.to = buffer.take(write.unit);
      }
      return true;
    };
    return misses() === 0 && attempt() ? undefined : buffer.room.whenRoom(attempt);
  }

  override bandsOf(parts: readonly SlotBytes[], use: "read" | "write"): Band[] {
    const needsDisks = ({ slot, skip, bytes }: SlotBytes): boolean => {
      if (!isBuffered(slot)) return true;
      if (use === "write") return !this.disks.isPaper;
      const { content } = this.buffer.entries.get(this.unitAt(slot)!)!;
      const start = skip * this.disks.blockBytes;
      if (content) bytes.set(content.subarray(start, start + bytes.length));
      return !content;
    };
    return super.bandsOf(parts.filter(needsDisks), use);
  }

  override isOnlyInSlot(unit: number): boolean {
    return super.isOnlyInSlot(unit) && !this.buffer.entries.get(unit)?.content;
  }

  override stored(write: UnitWrite): void {
    super.stored(write);
    if (!isBuffered(write.to)) return this.buffer.remove(write.unit);
    this.buffer.put(write.unit, write.bytes);
    this.buffer.unpin(write.unit);
  }

  override abandon(write: UnitWrite): void {
    super.abandon(write);
    if (isBuffered(write.to)) this.buffer.unpin(write.unit);
  }

  /** Discards spans that hold no unit, once those who found units there earlier have read them. */
  async discard(
    stripes: readonly PlacedStripe[],
    spans: () => readonly Span[],
    effect?: () => void,
  ): Promise<void> {
    const whole = stripes.map(({ key, depth }) => ({ key, from: 0, to: depth }));
    const hold = this.#grounds.locks.acquire(whole, "exclusive");
    try {
      if (hold.granted) await hold.granted;
      await this.disks.apply({ discards: spans(), effect });
    } finally {
      hold.release();
    }
  }

  protected filled(slot: number): void {
    if (!isBuffered(slot)) this.filledInStripe(slot);
  }

  protected vacated(slot: number, wasMapped: boolean): void {
    if (!isBuffered(slot)) return this.vacatedInStripe(slot, wasMapped);
    assert(this.unitAt(slot) === undefined, "a vacated slot holds no unit");
    this.buffer.vacated.push(slot);
  }
}

export function isBuffered(slot: number | undefined): boolean {
  return slot !== undefined && slot >= FIRST_BUFFER_SLOT;
}

export const bufferedMapKind: Kind<BufferedMap> = kind("map", "admit");

/** Declares a map's buffer as somewhere for `allocate` to put units. */
export const bufferSlots = defineResource({
  name: "bufferSlots",
  summary: "The free slots of a write buffer.",
  kind: spaceKind,
  options: z.strictObject({ map: uses(bufferedMapKind).describe("Has the buffer.") }),
}, ({ map }): Space => ({ allocate: (writes) => map.admit(writes) }));
