import * as z from "zod";
import type { Ticket } from "../../../core/flow/ticket.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../../core/graph/resource.ts";
import type { Log } from "../../log-redirect.ts";
import type { Band } from "../band.ts";
import type { Disks } from "../disks.ts";
import type { Patch } from "../patch.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import { MAX_REGIONS, type Table } from "../site.ts";
import { BlockLog } from "../state/block-log.ts";
import type { StripeArray } from "../state/stripe-array.ts";
import { type Backlog, backlogKind } from "../trigger.ts";
import { guaranteeOf, RowLogOptions, shapeOf } from "./log-shape.ts";
import { type Draft, Records } from "./records.ts";
import { type LogRecord, RowIndex } from "./row-index.ts";
import { StaleStripes } from "./stale-stripes.ts";

/** Room in the log that is kept for one write, and what is to go there. */
export interface Earmark {
  /** By row: the cells whose old bytes the records are made from. */
  readonly prereads: ReadonlyMap<number, readonly number[]>;
  /** By region: the slots that it has been promised, and has not taken. */
  readonly room: Map<number, number>;
  readonly drafts: Draft[];
  /** Where the drafts are, from when they are logged until the write is stored. */
  slots?: readonly number[];
}

/** The number of a band's first row. */
export function rowOf({ stripe, first }: Band): number {
  return stripe.index * stripe.depth + first;
}

/**
 * A log that lets an array's parity lag. A row with records is stale: its parity is right only for
 * the data as it was before them, so nothing may be decoded from it without them.
 */
export class RowLog implements Log<Patch> {
  readonly holds: "values" | "images";
  readonly disks: Disks;
  readonly records: Records;
  readonly stale: StaleStripes;
  readonly #array: StripeArray;
  readonly #arrayId: number;
  readonly #inUse: Table;
  /** By region: the slots that are earmarked. */
  readonly #promised: number[];
  #wasFull = false;

  constructor(options: z.output<typeof RowLogOptions>, name: string) {
    const { site, disks, locks, array, holds, bufferBytes } = options;
    const { depth, codec: { code } } = this.#array = array;
    const shape = shapeOf(options);
    const log = new BlockLog(
      { site, disks, locks, ...shape, tagWords: 2, isExpendable: true },
      name,
    );
    const inUse = this.#inUse = site.table(`${name}.inUse`, 1);
    const byBlock = options.index === "block" && holds === "values";
    const records = this.records = new Records(
      log,
      disks,
      new RowIndex(byBlock ? code.dataCells : undefined),
      {
        ...shape,
        depth,
        cells: code.rows * code.columns,
        isBuffered: disks.isPaper && !!bufferBytes,
      },
      // In paper safety a crash leaves the log behind the data.
      !disks.isPaper || inUse.get(0) === 0,
    );
    this.holds = holds;
    this.disks = disks;
    this.#arrayId = array.stripeAt(0).key % MAX_REGIONS;
    this.#promised = new Array<number>(records.regions).fill(0);
    const folds = holds === "images";
    this.stale = new StaleStripes({ ...shape, array, disks, records, inUse, folds });
    site.promise((lost) => this.#survives(lost, shape.sublogs));
    if (options.members) site.explain(guaranteeOf(array, options.members));
    site.report(name, () => ({
      state: this.state,
      fill: log.space.fill,
      records: records.index.records,
      regions: records.regions,
      resyncs: this.stale.resyncs,
      lookups: records.index.lookups,
    }));
  }

  /** RAID6L's three states. Only while it is `accelerating` does every write go to the log. */
  get state(): "normal" | "accelerating" | "transitional" {
    const { isRunning, hasWork } = this.stale;
    if (isRunning || (hasWork && (this.#wasFull || this.disks.isDegraded))) return "transitional";
    return this.disks.isDegraded ? "normal" : "accelerating";
  }

  /** Whether a stripe is the array's, and not the log's own. */
  covers({ key }: PlacedStripe): boolean {
    return key % MAX_REGIONS === this.#arrayId;
  }

  /** Whether a crash has left a stripe's parity unknown. */
  isSuspect(stripe: PlacedStripe): boolean {
    return stripe.index >= this.stale.suspectFrom;
  }

  /** Gives each stale row among the chosen bands a band of its own, and gives its records. */
  isolate(
    patch: Patch,
    chooses: (band: Band) => boolean = () => true,
  ): Map<Band, readonly LogRecord[]> {
    const found = new Map<Band, readonly LogRecord[]>();
    if (this.records.index.records === 0 && !this.stale.isUrgent) return found;
    patch.bands = patch.bands.flatMap((band) => {
      if (!this.covers(band.stripe) || !chooses(band)) return band;
      const parts: Band[] = [];
      const cut = (from: number, to: number): Band =>
        to - from === band.count ? band : band.slice(from, to, this.disks.blockBytes);
      let done = 0;
      for (let at = 0; at < band.count; at++) {
        const records = this.records.index.get(rowOf(band) + at);
        if (records.length === 0 && !this.isSuspect(band.stripe)) continue;
        if (done < at) parts.push(cut(done, at));
        parts.push(cut(at, done = at + 1));
        found.set(parts.at(-1)!, records);
      }
      return done < band.count ? [...parts, cut(done, band.count)] : parts;
    });
    return found;
  }

  /** Keeps the room until `ticket` settles, if the log has it and takes records there now. */
  earmark(patch: Patch, earmark: Earmark, ticket: Ticket): void {
    const { room } = earmark;
    for (const [region, slots] of room) {
      if (this.disks.isDegraded || this.stale.isClosed(region)) return;
      if (slots > this.records.regionSlots) return;
      this.#wasFull = slots > this.records.room(region) - this.#promised[region];
      if (this.#wasFull) return this.stale.noteFull(region);
    }
    for (const [region, slots] of room) this.#promised[region] += slots;
    earmarks.set(patch, earmark);
    this.stale.writes++;
    ticket.onSettled(() => {
      this.#unpromise(earmark);
      for (const slot of earmark.slots ?? []) this.records.kill(slot);
      for (const region of room.keys()) {
        this.stale.noteDead(region);
        if (this.records.room(region) === 0) this.stale.noteFull(region);
      }
      this.stale.noteWriteEnded();
    });
  }

  /** Appends the drafts of earmarked patches. They count once `writeCells` has stored their patch. */
  async record(patches: readonly Patch[]): Promise<void> {
    if (this.#inUse.get(0) === 0) {
      this.#inUse.set(0, 1);
      if (this.disks.isPaper) await this.disks.flush();
    }
    await this.records.store(patches.flatMap((patch) => {
      const earmark = earmarks.get(patch)!;
      const { drafts } = earmark;
      const stripes = drafts.map(({ row }) => Math.floor(row / this.#array.depth));
      this.#unpromise(earmark);
      const slots = stripes.map((stripe) => this.records.take(this.stale.regionOf(stripe)));
      earmark.slots = slots;
      patch.effects.push(() => {
        earmark.slots = undefined;
        drafts.forEach((draft, at) => this.records.revive(slots[at], draft));
        for (const stripe of stripes) this.stale.note(stripe);
      });
      return slots.map((slot, at) => ({ slot, bytes: drafts[at].bytes }));
    }));
  }

  /** Kills the records of a band's rows when its patch is stored, but for those that `keeps`. */
  forget(patch: Patch, band: Band, keeps?: (record: LogRecord) => boolean): void {
    patch.effects.push(() => {
      for (let row = rowOf(band); row < rowOf(band) + band.count; row++) {
        for (const { slot } of this.records.index.remove(row, keeps)) this.records.kill(slot);
      }
      this.stale.noteDead(this.stale.regionOf(band.stripe.index));
    });
  }

  #unpromise({ room }: Earmark): void {
    for (const [region, slots] of room) {
      this.#promised[region] -= slots;
      room.set(region, 0);
    }
  }

  /** A sublog may lose every copy only if nothing else but its region's log is lost. */
  #survives(lost: readonly number[], sublogs: number): boolean {
    const { disks, stale, records: { index, log: { lanes } } } = this;
    const isOpen = this.#array.members.some((member) => disks.isPresent(member));
    if (isOpen && disks.isDegraded && index.records + stale.writes === 0) return true;
    return lanes.every((lane, at) => {
      if (!lane.every((member) => lost.includes(member))) return true;
      const own = lanes.slice(at - at % sublogs, at - at % sublogs + sublogs).flat();
      return lost.every((member) => own.includes(member));
    });
  }
}

/** The earmark of each write that is on its way to a log. */
export const earmarks = new WeakMap<Patch, Earmark>();

/** Its name is `logRedirect`'s, so that a graph can give it to that. */
export const rowLogKind: Kind<RowLog> = kind("log", "earmark");

/** Declares a log that lets an array's parity lag. */
export const rowLog = defineResource({
  name: "rowLog",
  summary: "A log of old and new blocks, or of their XOR, that lets parity lag.",
  kind: rowLogKind,
  options: RowLogOptions,
}, (options, name): RowLog => new RowLog(options, name));

/** Declares the work that a row log leaves, for `trigger`. */
export const staleStripes = defineResource({
  name: "staleStripes",
  summary: "The stripes whose parity lags behind a log.",
  kind: backlogKind,
  options: z.strictObject({ log: uses(rowLogKind).describe("Has their records.") }),
}, ({ log }): Backlog => log.stale);
