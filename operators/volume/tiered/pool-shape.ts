import * as z from "zod";
import { InvalidInput } from "../../../core/errors.ts";
import { size } from "../../../core/schema.ts";
import type { Site } from "../site.ts";

/** Free room is kept in multiples of what the widest group holds. */
export const RESERVE = {
  /** Users never take this, so any group can be emptied. */
  kept: 1,
  /** With less than this, mirrored groups are given up. */
  wanted: 2,
  /** What a full volume has. With this much, a mirrored group may be formed. */
  planned: 3,
};

/** An extent is moved in one transaction, and a journal takes at least this many chunks. */
const MAX_CHUNKS = 8;

/** What users may choose of a pool's size and shape. */
const PoolShape = z.strictObject({
  unitBytes: size().default(65_536).describe("The unit that is mapped and moved."),
  chunkBytes: size().default(131_072).describe("The size of a cell, a multiple of the unit."),
  extentBytes: size().default(1_048_576)
    .describe("The unit in which members give space: 2 to 8 chunks."),
  hotShare: z.number().min(0).max(1).default(0.1)
    .describe("The share of a full volume that stays mirrored. It sets the members' size."),
  spares: z.int().min(0).max(4).default(0)
    .describe("Members' worth of further space, mirrored until a repair needs it."),
  capacities: z.array(size()).min(3).optional().describe(
    "The bytes to use of each member, without metadata, in place of `hotShare` and `spares`.",
  ),
});

/** What users may choose of the two classes. */
export const ClassOptions = PoolShape.extend({
  freeShare: z.number().min(0).max(0.9).default(0.1)
    .describe("The share of the mirrored slots that idle time frees."),
  demotion: z.enum(["plug", "append"]).default("plug")
    .describe("Whether idle time demotes into holes, or to the log and cleans later."),
  batchMoves: z.boolean().default(true).describe(
    "Move a stripe's worth at a time, or single units.",
  ),
  bypassBytes: size(z.int().nonnegative()).optional().describe(
    "Runs of writes this long go to RAID 5 at once: a stripe. With 0 none does.",
  ),
  thrashingShare: z.number().min(0).max(1).default(0.5)
    .describe("Stop promoting while more than this share of writes would cost a demotion."),
});

/** How many units fit under parity in members that have so many extents each. */
export function capacityOf(extents: readonly number[], groups: number, perExtent: number): number {
  return Math.max(0, extents.reduce((sum, it) => sum + Math.min(it, groups), -groups)) * perExtent;
}

/** How many groups the members can form, each of two or more. */
export function groupsOf(extents: readonly number[]): number {
  let [most, second] = [0, 0];
  for (const count of extents) {
    [most, second] = [Math.max(most, count), Math.max(second, Math.min(most, count))];
  }
  return second;
}

/**
 * By member: how many extents it has. `sizedFor` is the number of members that the volume was made
 * with, so that no member's share shrinks when another is added.
 */
export function extentsFor(
  shape: z.output<typeof PoolShape> & { readonly sizedFor: number },
  { members, blocks, blockBytes }: Pick<Site, "members" | "blocks" | "blockBytes">,
): number[] {
  const { unitBytes, chunkBytes, extentBytes, hotShare, spares, capacities, sizedFor } = shape;
  if (chunkBytes % unitBytes !== 0) {
    throw new InvalidInput(`chunkBytes must be a multiple of ${unitBytes}, got ${chunkBytes}`);
  }
  const chunks = extentBytes / chunkBytes;
  if (!Number.isInteger(chunks) || chunks < 2 || chunks > MAX_CHUNKS) {
    throw new InvalidInput(
      `extentBytes must be 2 to ${MAX_CHUNKS} chunks of ${chunkBytes} bytes, got ${extentBytes}`,
    );
  }
  const perExtent = extentBytes / unitBytes;
  const units = Math.ceil(blocks * blockBytes / unitBytes);
  const reserve = RESERVE.planned * (sizedFor - 1) * perExtent;
  if (!capacities) {
    const width = sizedFor - spares;
    if (width < 3) {
      throw new InvalidInput(
        `${spares} spares need ${spares + 3} members or more, got ${sizedFor}`,
      );
    }
    const mirrored = Math.floor(width * chunks / 2) * chunkBytes / unitBytes;
    const groups = Math.ceil(hotShare * units / mirrored) +
      Math.ceil(((1 - hotShare) * units + reserve) / ((width - 1) * perExtent));
    return new Array<number>(members).fill(groups);
  }
  if (capacities.length < sizedFor || capacities.length > members) {
    throw new InvalidInput(
      `capacities needs one size for each of ${members} members, got ${capacities.length}`,
    );
  }
  const given = capacities.map((bytes) => Math.floor(bytes / extentBytes));
  if (given.includes(0)) {
    throw new InvalidInput(
      `A capacity must be at least ${extentBytes} bytes, got ${Math.min(...capacities)}`,
    );
  }
  const all = Array.from({ length: members }, (_, it) => given[it] ?? groupsOf(given));
  const groups = groupsOf(all);
  const most = capacityOf(all, groups, perExtent) - RESERVE.wanted * (members - 1) * perExtent;
  if (units > most) {
    throw new InvalidInput(
      `These members hold ${Math.max(0, most) * unitBytes} bytes at most, got ${
        blocks * blockBytes
      }`,
    );
  }
  // What only the largest member has could never be protected.
  return all.map((count) => Math.min(count, groups));
}

/** How many units members of so many extents hold, with the spares and the mirrors asked for. */
export function unitsHeld(shape: z.output<typeof PoolShape>, extents: readonly number[]): number {
  const { unitBytes, extentBytes, hotShare, spares, capacities } = shape;
  const perExtent = extentBytes / unitBytes;
  const kept = capacities ? extents : extents.toSorted((a, b) => b - a).slice(spares);
  const reserve = RESERVE[capacities ? "wanted" : "planned"] * (extents.length - 1) * perExtent;
  const mirrorCost = capacities ? 0 : hotShare * (1 - 2 / kept.length);
  return Math.floor((capacityOf(kept, groupsOf(kept), perExtent) - reserve) / (1 + mirrorCost));
}
