import * as z from "zod";
import { assert, InvalidInput } from "../../../core/errors.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind } from "../../../core/graph/resource.ts";
import type { Table } from "../site.ts";
import { ExtentPool, type Group } from "../state/extent-pool.ts";
import type { Place } from "../state/unit-map.ts";
import type { UnitWrites } from "../unit-writes.ts";
import { BufferedMap, Grounds } from "./buffered-map.ts";
import { chunkOf, SegmentShape, segmentsIn } from "./segment-shape.ts";

/** The free segments that only the cleaner may open. It needs one; the other is for mishaps. */
export const RESERVE = 2;
/** Besides: the two heads, one of which may be in the reserve's place, and one kept ready. */
const EXTRA_SEGMENTS = RESERVE + 2;

const Options = Grounds.extend({
  ...SegmentShape.shape,
  code: z.string().describe("The code of each stripe, no wider than the members."),
  bufferMembers: z.array(z.int().nonnegative()).min(1).describe("Where the write buffer lies."),
});

/** A group of the pool, written once from end to end. */
export interface Segment {
  readonly group: Group;
  /** The units that it holds, and those that are on their way to it. */
  live: number;
  pending: number;
  /** Whether it holds a unit that could not be read. */
  isStuck: boolean;
  /** Whether it was opened for units of which none has arrived. */
  isBlank: boolean;
}

/** Users' data and the cleaner's, which is colder, go into segments of their own. */
export const HEADS = ["user", "cleaner"] as const;
type HeadName = (typeof HEADS)[number];

interface Head {
  readonly segment: Segment;
  /** Those that are still to be written. Never none. */
  readonly stripes: number[];
}

/**
 * A log of segments, appended to by whole stripes only.
 *
 * Cleaning cannot deadlock. The log is sized so that, when users are down to the reserve, some
 * segment has a stripe's worth of garbage. Moving the rest takes less than the segment frees.
 */
export class SegmentLog extends BufferedMap {
  readonly pool: ExtentPool;
  readonly segments: Map<number, Segment> = new Map();
  /** The closed segments whose cleaning would gain a stripe, and of those the empty ones. */
  readonly worthwhile: Set<Segment> = new Set();
  readonly empty: Set<Segment> = new Set();
  readonly segmentStripes: number;
  /** How many segments there is room for, and how many more could be opened now. */
  readonly capacity: number;
  freeSegments = 0;
  /** The units that are on their way to any segment. */
  pending = 0;
  /** The units that each head has taken since the volume was opened. */
  readonly appended: Record<HeadName, number> = { user: 0, cleaner: 0 };
  /** Called when the cleaner may have something new to do. */
  onChange: () => void = () => {};
  /** The segments that may be from before a member was added, and have not been looked at yet. */
  readonly older: Set<Segment> = new Set();
  readonly #width: number;
  readonly #heads: (Head | undefined)[] = [];
  /** The groups of the two heads plus 1, and then the clock: the segments that users have opened. */
  readonly #state: Table;
  /** By group: the clock when its newest data was first written. */
  readonly #births: Table;

  constructor(options: z.output<typeof Options>, name: string) {
    const { site, disks, segmentStripes, spareShare, unitBytes } = options;
    const { rows, columns, dataCells, tolerance } = site.codec(options.code).code;
    const chunkBytes = chunkOf(options, rows, columns);
    const stripeUnits = dataCells.length * chunkBytes / unitBytes;
    super(options, name, {
      unitBytes,
      stripeUnits,
      capacity: options.bufferStripes * stripeUnits,
      copies: tolerance + 1,
      members: options.bufferMembers,
    });
    this.segmentStripes = segmentStripes;
    this.#width = columns;
    const usable = Math.min(segmentStripes * (1 - spareShare), segmentStripes - 1);
    this.capacity = Math.ceil(this.units / (usable * stripeUnits) - 1e-9) + EXTRA_SEGMENTS;
    const depth = chunkBytes / site.blockBytes;
    const extents = site.extents ??
      new Array<number>(site.members).fill(Math.ceil(this.capacity * columns / site.members));
    this.pool = new ExtentPool({
      site,
      disks,
      map: this,
      classes: [() => options.code],
      widest: columns,
      depth,
      extentBlocks: segmentStripes * rows * depth,
      extents,
      groups: this.capacity,
    }, name);
    this.#state = site.table(`${name}.heads`, HEADS.length + 1);
    this.#births = site.table(`${name}.births`, this.capacity);
    this.#load();
    if (site.extents) this.segments.forEach((segment) => this.older.add(segment));
    const { maxMembers = Math.max(12, site.members) } = options;
    if (site.members > maxMembers) {
      throw new InvalidInput(`This volume may have ${maxMembers} members, got ${site.members}`);
    }
    site.allowGrowth({
      pool: this.pool,
      maxMembers,
      extents,
      // Segments stay on their members, so only what is free can be joined with new extents.
      holds: (grown) => {
        const free = grown.map((it, at) => it - (extents[at] ?? 0) + this.pool.free.freeIn(at));
        const segments = this.pool.groups.size + segmentsIn(free, columns) - EXTRA_SEGMENTS;
        return Math.floor(segments * usable * stripeUnits) * this.unitBlocks;
      },
    });
    site.report(name, () => ({
      mappedBytes: this.mapped * unitBytes,
      bufferedBytes: this.buffer.entries.size * unitBytes,
      segments: this.capacity,
      freeSegments: this.freeSegments,
      segmentBytes: this.pool.groupSlots * unitBytes,
      appendedBytes: this.appended.user * unitBytes,
      cleanedBytes: this.appended.cleaner * unitBytes,
    }));
  }

  /** How many stripes the cleaner could write now. */
  get cleanerStripes(): number {
    return (this.#heads[1]?.stripes.length ?? 0) + this.freeSegments * this.segmentStripes;
  }

  /** A segment that lacks a member whose free extents cannot all be used. Its copy will have it. */
  get misplaced(): Segment | undefined {
    if (this.older.size === 0 || this.disks.isDegraded) return undefined;
    const { members, free } = this.pool;
    const most = segmentsIn(members.map((it) => free.freeIn(it)), this.#width);
    const unused = members.filter((it) => free.freeIn(it) > most);
    for (const segment of this.older) {
      const { group: { id, extents }, isStuck, pending } = segment;
      const isClosed = pending === 0 && !this.#heads.some((it) => it?.segment === segment);
      const lacks = unused.some((member) => !extents.some((it) => it.member === member));
      if (lacks && isClosed && !isStuck && this.segments.get(id) === segment) return segment;
      this.older.delete(segment);
    }
    return undefined;
  }

  /** Gives the units the next stripe of a head. Users wait for the cleaner, which never waits. */
  append(writes: UnitWrites, name: HeadName): Promise<void> | undefined {
    const { stripeUnits } = this;
    const at = HEADS.indexOf(name);
    if (writes.units.length > stripeUnits) {
      throw new InvalidInput(`Put cutStripes before the log: it got ${writes.units.length} units`);
    }
    const attempt = (): boolean => {
      const units = writes.units.filter((it) => it.bytes && !it.isStale);
      if (units.length === 0) return true;
      if (!this.#heads[at] && this.freeSegments <= (name === "user" ? RESERVE : 0)) return false;
      const { segment, stripes } = this.#heads[at] ?? this.#open(at);
      let slot = segment.group.firstSlot + stripes.shift()! * stripeUnits;
      if (name === "cleaner") this.#inherit(segment, units.map((it) => this.slotOf(it.unit)!));
      for (const unit of units) unit.to = slot++;
      writes.padding = Array.from({ length: stripeUnits - units.length }, () => slot++);
      if (stripes.length === 0) this.#setHead(at, undefined);
      this.appended[name] += units.length;
      this.#change(segment, 0, units.length);
      return true;
    };
    if (name === "user") return this.pool.free.whenRoom(attempt);
    if (!attempt()) { for (const unit of writes.units) unit.isStale = true; }
  }

  /** How much users have written since a segment's newest data, in shares of the log. */
  ageOf({ group }: Segment): number {
    return (1 + this.#ticksSince(group)) / this.capacity;
  }

  segmentOf(slot: number): Segment {
    return this.segments.get(Math.floor(slot / this.pool.groupSlots))!;
  }

  setStuck(segment: Segment, isStuck: boolean): void {
    segment.isStuck = isStuck;
    this.#change(segment, 0, 0);
  }

  /** Frees an empty segment. */
  free(segment: Segment): Promise<void> {
    const { pool } = this;
    const { group } = segment;
    const stripes = Array.from({ length: group.stripes }, (_, at) => pool.stripeOf(group, at));
    return this.discard(stripes, () => group.extents.map((it) => pool.spanOf(it)), () => {
      this.worthwhile.delete(segment);
      this.empty.delete(segment);
      this.segments.delete(group.id);
      pool.dissolve(group);
      this.#countFree();
    });
  }

  protected placeInStripe(slot: number): Place {
    return this.pool.placeOf(slot);
  }

  protected filledInStripe(slot: number): void {
    const segment = this.segmentOf(slot);
    segment.isBlank = false;
    this.#change(segment, 1, -1);
  }

  protected vacatedInStripe(slot: number, wasMapped: boolean): void {
    const segment = this.segmentOf(slot);
    segment.isStuck = false;
    this.#change(segment, wasMapped ? -1 : 0, wasMapped ? 0 : -1);
  }

  #change(segment: Segment, live: number, pending: number): void {
    segment.live += live;
    segment.pending += pending;
    this.pending += pending;
    const isClosed = segment.pending === 0 && !this.#heads.some((it) => it?.segment === segment);
    const gains = segment.live <= segment.group.slots - this.stripeUnits;
    this.worthwhile[isClosed && gains && !segment.isStuck ? "add" : "delete"](segment);
    if (isClosed && segment.live === 0) this.empty.add(segment);
    this.onChange();
  }

  #open(at: number): Head {
    // Absent members are not avoided: taking the emptiest is what makes `freeSegments` true.
    const { members, free } = this.pool;
    const emptiest = members.toSorted((a, b) => free.freeIn(b) - free.freeIn(a));
    const group = this.pool.form(0, emptiest.slice(0, this.#width));
    const segment = { group, live: 0, pending: 0, isStuck: false, isBlank: true };
    this.segments.set(group.id, segment);
    const isUser = HEADS[at] === "user";
    const now = (this.#state.get(HEADS.length) + (isUser ? 1 : 0)) >>> 0;
    this.#state.set(HEADS.length, now);
    this.#births.set(group.id, isUser ? now : (now - 2 ** 31) >>> 0);
    this.#countFree();
    return this.#setHead(at, { segment, stripes: [...Array(group.stripes).keys()] })!;
  }

  /** Cleaned data keeps its age, so a segment is as young as the youngest that it takes from. */
  #inherit({ group }: Segment, from: readonly number[]): void {
    for (const source of new Set(from.map((slot) => this.segmentOf(slot)?.group ?? group))) {
      if (this.#ticksSince(source) >= this.#ticksSince(group)) continue;
      this.#births.set(group.id, this.#births.get(source.id));
    }
  }

  #ticksSince({ id }: Group): number {
    return (this.#state.get(HEADS.length) - this.#births.get(id)) >>> 0;
  }

  #setHead(at: number, head: Head | undefined): Head | undefined {
    this.#state.set(at, head ? head.segment.group.id + 1 : 0);
    return this.#heads[at] = head;
  }

  #countFree(): void {
    const { members, free, groups } = this.pool;
    const most = segmentsIn(members.map((it) => free.freeIn(it)), this.#width);
    this.freeSegments = Math.min(this.capacity - groups.size, most);
  }

  #load(): void {
    const { stripeUnits } = this;
    let placed = this.buffer.entries.size;
    for (const group of this.pool.groups.values()) {
      const segment = { group, live: 0, pending: 0, isStuck: false, isBlank: false };
      placed += segment.live = this.unitsIn(group).length;
      this.segments.set(group.id, segment);
    }
    assert(placed === this.mapped, "a mapped unit lies in the buffer or in a segment");
    HEADS.forEach((_, at) => {
      const segment = this.segments.get(this.#state.get(at) - 1);
      if (!segment) return;
      // Any stripe without a unit will do, so a crash costs the cleaner none of its room.
      const { firstSlot, stripes: all } = segment.group;
      const stripeOf = (unit: number) => Math.floor((this.slotOf(unit)! - firstSlot) / stripeUnits);
      const used = new Set(this.unitsIn(segment.group).map(stripeOf));
      const stripes = [...Array(all).keys()].filter((it) => !used.has(it));
      if (stripes.length > 0) this.#heads[at] = { segment, stripes };
    });
    for (const segment of this.segments.values()) this.#change(segment, 0, 0);
    this.#countFree();
  }
}

export const segmentLogKind: Kind<SegmentLog> = kind("map", "segmentOf");

/** Declares a map whose units lie in a log of coded segments, behind a write buffer. */
export const segmentLog = defineResource({
  name: "segmentLog",
  summary: "A map into a log of coded segments, behind a write buffer.",
  kind: segmentLogKind,
  options: Options,
}, (options, name): SegmentLog => new SegmentLog(options, name));
