import type { Code } from "../../coding/code.ts";
import type { Codec } from "../../coding/codec.ts";
import type { Json } from "../../core/graph/print.ts";
import { type Kind, kind } from "../../core/graph/resource.ts";
import type { Span } from "./disks.ts";
import type { Range } from "./losses.ts";
import type { PlacedStripe } from "./placed-stripe.ts";

/** Unsigned 32-bit numbers, all 0 at first, kept in memory and made durable like blocks. */
export interface Table {
  readonly length: number;
  get(index: number): number;
  set(index: number, value: number): void;
  /** The first index from `index` on whose number is not 0, or -1. Quick over empty stretches. */
  nextSet(index: number): number;
}

/** Which members are gone, in rising order. */
export type Survives = (lost: readonly number[]) => boolean;

/** Space whose stripes `scrub` and `repair` walk through. */
export interface Region {
  readonly members: readonly number[];
  /** Its first block on those members. */
  readonly start: number;
  /** The data blocks of a full stripe. Long requests are cut at multiples of the first region's. */
  readonly stripeBlocks: number;
  /** Whether requests are cut by this region's stripes, although it is not the first. */
  readonly isMain?: boolean;
  /** The most blocks that one stripe has on one member. */
  readonly columnBlocks: number;
  /** Any this many members can be lost. `survives` may allow more. */
  readonly tolerance: number;
  /** How many lost members it can rebuild into spare space. */
  readonly spares?: number;
  /** The fewest stripes that a rebuild should take at a time, where each keeps few members busy. */
  readonly rebuildStripes?: number;
  /** Whether the volume can go on without these members. Metadata is placed by this. */
  readonly survives: Survives;
  /** Whether `stripesFrom` leaves out free space itself. It is then asked once, for anchors. */
  readonly listsUsedOnly?: boolean;
  /** The stripes that may have a cell at `block` or later, by rising `anchor`. */
  stripesFrom(block: number): Iterable<PlacedStripe>;
  /** Moves all that it has off absent members, where `moveOf` cannot, or gives the reason why not. */
  vacate?(members: readonly number[], signal: AbortSignal): Promise<string | undefined>;
  /** Whether a member that is back must wait for others to be rebuilt first. */
  holdsBack?(member: number): boolean;
  /** Blocks that only fill the last stripe up, and so are always zeros. */
  padding?(): Iterable<Span>;
  /** Hears that a rebuild has been through all of it for these members. */
  rebuilt?(members: readonly number[]): void;
}

/** A pool of extents that can take more members, and more of each. It is claimed last. */
export interface Growth {
  readonly pool: Region & { readonly extentBlocks: number };
  readonly maxMembers: number;
  /** By member: how many extents it has now. */
  readonly extents: readonly number[];
  /** How many blocks the volume could have from now on, if its members had so many extents. */
  holds(extents: readonly number[]): number;
}

/**
 * Where a design's resources get their space. They ask when they are created, which happens once
 * without any I/O to size a new volume, and then each time it is opened.
 */
export interface Site {
  readonly members: number;
  readonly blockBytes: number;
  /** The volume's size as its users see it. */
  readonly blocks: number;
  /** Once the volume has grown: by member, the extents that its pool is to take. */
  readonly extents?: readonly number[] | undefined;
  codec(code: string | Code): Codec;
  /** Reserves the same blocks on each of `members`, for good. Gives the first. */
  claim(name: string, members: readonly number[], blocks: number): number;
  table(name: string, length: number): Table;
  /** Gives a number below `MAX_REGIONS`, to keep the region's lock keys apart from others'. */
  add(region: Region): number;
  /**
   * Narrows the sets of members whose loss costs nothing, where parity may lag behind. It is known
   * to hold for any `tolerance` members, which then need not be tried.
   */
  promise(survives: Survives, tolerance?: number): void;
  /** Tells users, in a sentence, what the volume survives where one number cannot. */
  explain(guarantee: string): void;
  /** Adds figures to `status`. */
  report(name: string, facts: () => Readonly<Record<string, Json>>): void;
  /** Lets `status` name bytes that are known to be lost, with no scrub. */
  reportLosses(ranges: () => Promise<readonly Range[]>): void;
  /** Has `task` run whenever the volume is opened for writing, before it takes any request. */
  prepare(task: () => Promise<void>): void;
  /** Lets `grow` wire the design again at a larger size, on the same tables made longer. */
  allowGrowth(growth: Growth): void;
}

export const MAX_REGIONS = 16;

export const siteKind: Kind<Site> = kind("site", "claim");
