import * as z from "zod";
import { MAX_COLUMNS } from "../../../coding/code.ts";
import { GiB, MiB } from "../../../core/units.ts";
import { FORMAT } from "../../archive/format/version.ts";

export const MAX_VOLUME_BYTES = 256 * 1024 * GiB;
export const BLOCK_SIZES = [512, 1024, 2048, 4096] as const;
export const SAFETIES = ["full", "paper"] as const;

const Position = z.int().min(0).max(MAX_COLUMNS - 1);
const Count = z.int().nonnegative().max(MAX_VOLUME_BYTES / 16);
const Extent = z.object({ start: Count, length: Count });

const Members = z.int().min(1).max(MAX_COLUMNS);
const Bytes = z.int().positive().max(MAX_VOLUME_BYTES);
const Blocks = z.int().nonnegative().max(MAX_VOLUME_BYTES / 256);

/** What changes when a volume grows. Markers then have it, in place of the label's. */
export const Size = z.object({
  members: Members,
  bytes: Bytes,
  /** By member: the blocks of its data area. */
  blocks: z.array(Blocks).min(1).max(MAX_COLUMNS),
  /** By name: blocks of the data area. */
  claims: z.record(z.string(), Extent),
  /** By member: the extents of the design's pool. Until it grows, the design works them out. */
  extents: z.array(z.int().positive().max(2 ** 24)).max(MAX_COLUMNS).optional(),
});

/** What a member says of itself and its volume. It is written when the member joins. */
export const Label = Size.extend({
  format: z.literal(FORMAT),
  set: z.string().regex(/^[0-9a-f]{8,64}$/),
  position: Position,
  blockBytes: z.literal(BLOCK_SIZES),
  safety: z.enum(SAFETIES),
  /** The blocks that one member's journal takes from one group. */
  journalBlocks: z.int().min(0).max(MiB),
  /** Long requests are cut at multiples of this. */
  pieceBlocks: z.int().positive().max(MiB),
  /** The most that the volume can grow to, which its metadata is laid out for. */
  limits: z.object({ members: Members, bytes: Bytes, blocks: Blocks }).optional(),
  /** The members that keep each page of metadata, by its number modulo the length of this. */
  holders: z.array(z.array(Position).min(1)).min(1).max(MAX_COLUMNS),
  /** By name: words of the tables. */
  tables: z.record(z.string(), Extent),
  design: z.object({
    name: z.string(),
    /** The printed graph. A design with inline functions has none, and is given on each opening. */
    graph: z.unknown().optional(),
  }),
}).refine(({ members, position, blocks, holders, limits }) =>
  position < (limits?.members ?? members) && blocks.length === members &&
  holders.every((set) => set.every((it, at) => it < members && set.indexOf(it) === at))
).refine(({ bytes, blockBytes, safety, journalBlocks, pieceBlocks }) =>
  bytes % blockBytes === 0 &&
  (safety === "full" ? pieceBlocks <= journalBlocks : journalBlocks === 0)
).refine(({ members, bytes, blocks, extents, limits }) =>
  !limits ? !extents : members <= limits.members && bytes <= limits.bytes &&
    Math.max(...blocks) <= limits.blocks && (extents ?? blocks).length === members
);

export type Size = z.output<typeof Size>;
/** That of a volume which has grown has its present size, and keeps the stored one in `first`. */
export type Label = z.output<typeof Label> & { readonly first?: Size };
export type Safety = Label["safety"];

export const LABEL_PLACE = "volume label";

export function sizeOf({ members, bytes, blocks, claims, extents }: Size): Size {
  return { members, bytes, blocks, claims, extents };
}

/** A label as it applies under a marker's size. */
export function resized(label: Label, size: Size | undefined): Label {
  return size ? { ...label, ...size, first: label.first ?? sizeOf(label) } : label;
}

/** A label as it is stored, which is the same however the volume has grown. */
export function asStored({ first, ...label }: Label): Label {
  return { ...label, ...first };
}
