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

/** What a member says of itself and its volume. It is written when the member joins. */
export const Label = z.object({
  format: z.literal(FORMAT),
  set: z.string().regex(/^[0-9a-f]{8,64}$/),
  position: Position,
  members: z.int().min(1).max(MAX_COLUMNS),
  bytes: z.int().positive().max(MAX_VOLUME_BYTES),
  blockBytes: z.literal(BLOCK_SIZES),
  safety: z.enum(SAFETIES),
  /** The blocks that one member's journal takes from one group. */
  journalBlocks: z.int().min(0).max(MiB),
  /** Long requests are cut at multiples of this. */
  pieceBlocks: z.int().positive().max(MiB),
  /** By member: the blocks of its data area. */
  blocks: z.array(z.int().nonnegative().max(MAX_VOLUME_BYTES / 256)).min(1).max(MAX_COLUMNS),
  /** The members that keep each page of metadata, by its number modulo the length of this. */
  holders: z.array(z.array(Position).min(1)).min(1).max(MAX_COLUMNS),
  /** By name: blocks of the data area, and words of the tables. */
  claims: z.record(z.string(), Extent),
  tables: z.record(z.string(), Extent),
  design: z.object({
    name: z.string(),
    /** The printed graph. A design with inline functions has none, and is given on each opening. */
    graph: z.unknown().optional(),
  }),
}).refine(({ members, position, blocks, holders }) =>
  position < members && blocks.length === members &&
  holders.every((set) => set.every((it, at) => it < members && set.indexOf(it) === at))
).refine(({ bytes, blockBytes, safety, journalBlocks, pieceBlocks }) =>
  bytes % blockBytes === 0 &&
  (safety === "full" ? pieceBlocks <= journalBlocks : journalBlocks === 0)
);

export type Label = z.output<typeof Label>;
export type Safety = Label["safety"];

export const LABEL_PLACE = "volume label";
