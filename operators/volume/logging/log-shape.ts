/** Where a row log lies, and how large it is. */
import * as z from "zod";
import { InvalidInput } from "../../../core/errors.ts";
import { uses } from "../../../core/graph/resource.ts";
import { size } from "../../../core/schema.ts";
import { formatCount, GiB, KiB } from "../../../core/units.ts";
import { disksKind } from "../disks.ts";
import { locksKind } from "../lock.ts";
import { siteKind } from "../site.ts";
import { arrayKind, type StripeArray } from "../state/stripe-array.ts";
import { RegionArray } from "./region-array.ts";

/** The index is in memory, and a `Map` has at most twice this many keys. */
const MAX_SLOTS = 2 ** 23;

export const LogSizes = z.strictObject({
  logBytes: size().optional()
    .describe("One copy of the whole log. By default as large as one parity, up to 1 GiB."),
  bufferBytes: size(z.int().nonnegative().max(GiB)).optional()
    .describe("In paper safety, a region's records wait in memory until they fill this much."),
});

export const RowLogOptions = LogSizes.extend({
  site: uses(siteKind).describe("Gives the space."),
  disks: uses(disksKind).describe("Stores the records."),
  locks: uses(locksKind).describe("The locks that all flows share."),
  array: uses(arrayKind).describe("The stripes whose parity may lag."),
  members: z.array(z.int().nonnegative()).min(1).optional()
    .describe("Each holds a copy. A `regionArray` has members for its logs already."),
  holds: z.enum(["values", "images"]).describe("Old and new blocks, or old XOR new."),
  index: z.enum(["stripe", "block"]).default("stripe").describe("What has a key in memory."),
});

export interface LogShape {
  readonly lanes: readonly (readonly number[])[];
  readonly laneSlots: number;
  readonly sublogs: number;
  readonly regionStripes: number;
  readonly appendSlots: number;
}

export function shapeOf(options: z.output<typeof RowLogOptions>): LogShape {
  const { site: { blockBytes }, array, members, logBytes, bufferBytes = 0 } = options;
  const regional = !members && array instanceof RegionArray ? array : undefined;
  if (!regional && (!members || members.some((it) => array.members.includes(it)))) {
    throw new InvalidInput(`A log needs members apart from its array's, got ${members ?? "none"}`);
  }
  const lanes = regional?.lanes ?? [members!];
  const parityBytes = array.stripes * array.columnBlocks * blockBytes;
  const slots = (logBytes ?? Math.min(GiB, Math.max(64 * KiB, parityBytes))) / blockBytes;
  if (slots > MAX_SLOTS) {
    throw new InvalidInput(`logBytes may be at most ${MAX_SLOTS * blockBytes}, got ${logBytes}`);
  }
  const laneSlots = Math.ceil(slots / lanes.length);
  return {
    lanes,
    laneSlots,
    sublogs: regional?.sublogs ?? 1,
    regionStripes: regional?.regionStripes ?? array.stripes,
    appendSlots: Math.min(laneSlots, Math.max(1, Math.floor(bufferBytes / blockBytes))),
  };
}

/** What an array survives whose log has members of its own. */
export function guaranteeOf({ tolerance }: StripeArray, members: readonly number[]): string {
  const where = `${members.length > 1 ? "members" : "member"} ${members.join(", ")}`;
  return `It can lose any ${
    formatCount(tolerance, "member")
  } of the array, or the log (${where}). ` +
    "If the whole log goes with another member, that one's blocks in stale rows are lost.";
}
