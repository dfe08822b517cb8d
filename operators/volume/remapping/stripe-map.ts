import * as z from "zod";
import { InvalidInput } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind } from "../../../core/graph/resource.ts";
import { size } from "../../../core/schema.ts";
import { KiB } from "../../../core/units.ts";
import { Allocator } from "../state/allocator.ts";
import type { Place } from "../state/unit-map.ts";
import type { UnitWrite } from "../unit-writes.ts";
import { BufferedMap, Grounds } from "./buffered-map.ts";
import { StripeDirectory } from "./stripe-directory.ts";
import { StripeIndex } from "./stripe-index.ts";

/** By default units grow so that there are no more than this. */
const USUAL_UNITS = 2 ** 24;
const USUAL_BUFFER_UNITS = 1024;
/** How many partly free stripes are remembered. The blank slots of others are plain holes. */
const MOST_PARTIAL = 64;

/** The sizes of an array whose stripes are put together as they are written. */
export const DirectoryShape = z.strictObject({
  unitBytes: size().optional()
    .describe("The paper's block, and a cell: 4 KiB, and more for volumes above 64 GiB."),
  spareShare: z.number().min(0).max(0.9).default(0.2)
    .describe("The share of the stripes that a full volume leaves to garbage."),
  hotShare: z.number().min(0).max(1).default(0.1)
    .describe("The share of the stripes, those written last, that make the hot region."),
});

const Options = Grounds.extend({
  ...DirectoryShape.shape,
  keepsHomes: z.boolean().describe("Whether unit u always lies on member u mod the members."),
  bufferBytes: size().optional()
    .describe("With homes 1% of the volume, up to 1,024 units. Otherwise two stripes."),
});

/** A map into the stripes of a directory, behind a write buffer. */
export class StripeMap extends BufferedMap {
  readonly directory: StripeDirectory;
  readonly index: StripeIndex;
  readonly keepsHomes: boolean;
  /** The stripes beyond those that the units fill. */
  readonly spareStripes: number;
  /** The free stripes, in one lane. A flush waits here. */
  readonly unused: Allocator = new Allocator();
  /** By partly free stripe: the members on which it has zeros that are not stored. */
  readonly blanks: Map<number, Set<number>> = new Map();
  /** By slot: the unit that is on its way to it. */
  readonly arrivals: Map<number, UnitWrite> = new Map();
  /** Whether the collector has failed to free a stripe, and nothing has changed since. */
  isExhausted = false;
  /** What has been done since the volume was opened. */
  readonly counts = { largeWrites: 0, partialWrites: 0, updates: 0, moved: 0, exchanged: 0 };
  /** Called when the collector may have something new to do. */
  onChange: () => void = () => {};
  /** By member: how many more stripes may have their parity there. */
  readonly #parityRoom: number[];
  #lastFormed = -1;

  constructor(options: z.output<typeof Options>, name: string) {
    const { site, spareShare, hotShare, keepsHomes, bufferBytes } = options;
    const { members, blocks, blockBytes } = site;
    if (members < 3) throw new InvalidInput(`${name} needs 3 members or more, got ${members}`);
    const bytes = blocks * blockBytes;
    const { unitBytes = Math.max(4 * KiB, 2 ** Math.ceil(Math.log2(bytes / USUAL_UNITS))) } =
      options;
    const stripeUnits = members - 1;
    const usual = keepsHomes ? Math.min(USUAL_BUFFER_UNITS, bytes / unitBytes / 100) : 0;
    const capacity = Math.floor(
      bufferBytes ? bufferBytes / unitBytes : Math.max(2 * stripeUnits, usual),
    );
    super(options, name, { unitBytes, stripeUnits, capacity, copies: 2 });
    this.keepsHomes = keepsHomes;
    const full = Math.ceil(this.units / stripeUnits);
    const stripes = Math.ceil(full / (1 - spareShare) - 1e-9);
    if (stripes * members > 2 ** 31) {
      throw new InvalidInput(`The volume is too large for units of ${unitBytes} bytes`);
    }
    this.spareStripes = stripes - full;
    const directory = this.directory = new StripeDirectory(site, name, this, stripes);
    this.index = new StripeIndex(this, directory, Math.round(hotShare * stripes));
    this.#parityRoom = directory.members.map((member) => {
      // Parity may take half of what a member has to spare, so its units always have a slot.
      const even = Math.floor((stripes + member) / members);
      const homes = Math.ceil((this.units - member) / members);
      return even + Math.floor((stripes - homes - even) / 2);
    });
    this.unused.extend(0, stripes);
    for (const stripe of directory.used()) {
      this.unused.mark(0, stripe);
      this.#parityRoom[directory.parityOf(stripe)]--;
    }
    site.report(name, () => ({
      mappedBytes: this.mapped * unitBytes,
      bufferedBytes: this.buffer.entries.size * unitBytes,
      stripes,
      freeStripes: this.unused.free,
      ...this.counts,
    }));
  }

  takesParity(member: number): boolean {
    return this.#parityRoom[member] > 0;
  }

  /** Takes a free stripe, whose slots are all blank. */
  form(parity: number): number {
    // In turn, since one that was freed in the same commit would pass through the journal.
    const stripe = this.#lastFormed = this.unused.take(0, this.#lastFormed + 1);
    this.#parityRoom[parity]--;
    this.directory.setParity(stripe, parity);
    this.index.warm(stripe);
    this.noteBlanks(stripe);
    this.onChange();
    return stripe;
  }

  /** Frees a stripe that holds no unit, and that is busy for the caller alone. */
  free(stripe: number): Promise<void> {
    const { directory } = this;
    const spans = () => directory.members.map((member) => directory.spanOf(stripe, member));
    return this.discard([directory.stripeAt(stripe)], spans, () => {
      this.#parityRoom[directory.parityOf(stripe)]++;
      directory.setParity(stripe, -1);
      this.blanks.delete(stripe);
      this.unused.give(0, stripe);
    });
  }

  /** Notes that some holes of a stripe, by default all, have been discarded. */
  noteBlanks(stripe: number, members: readonly number[] = this.index.holesIn(stripe)): void {
    this.blanks.set(stripe, new Set(members));
    if (this.blanks.size > MOST_PARTIAL) this.blanks.delete(this.blanks.keys().next().value!);
  }

  /** Gives a unit a stripe's hole on a member. */
  plug(write: UnitWrite, stripe: number, member: number): void {
    this.arrivals.set(write.to = this.directory.slotOf(stripe, member), write);
    this.index.engage(stripe, 1);
    const blanks = this.blanks.get(stripe);
    if (blanks?.delete(member) && blanks.size === 0) this.blanks.delete(stripe);
  }

  protected placeInStripe(slot: number): Place {
    return this.directory.placeOf(slot);
  }

  protected filledInStripe(slot: number): void {
    this.arrivals.delete(slot);
    this.index.engage(this.directory.stripeOf(slot), -1);
    this.unused.wake();
    this.onChange();
  }

  protected vacatedInStripe(slot: number, wasMapped: boolean): void {
    if (!wasMapped) return this.filledInStripe(slot);
    const stripe = this.directory.stripeOf(slot);
    this.index.stuck.delete(stripe);
    this.index.refresh(stripe);
    this.isExhausted = false;
    this.onChange();
  }
}

export const stripeMapKind: Kind<StripeMap> = kind("map", "takesParity");

/** Declares a map into stripes that are put together as they are written, behind a write buffer. */
export const stripeMap = defineResource({
  name: "stripeMap",
  summary: "A map into stripes that are put together as they are written, behind a write buffer.",
  kind: stripeMapKind,
  options: Options,
}, (options, name): StripeMap => new StripeMap(options, name));
