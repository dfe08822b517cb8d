/** Sizes a new volume by wiring its design to no devices, and seeing what it asks for. */
import * as z from "zod";
import { InvalidInput } from "../../core/errors.ts";
import type { Design } from "../../core/graph/design.ts";
import { printDesign } from "../../core/graph/print.ts";
import { size, validate } from "../../core/schema.ts";
import { KiB, MiB } from "../../core/units.ts";
import { FORMAT } from "../archive/format/version.ts";
import { Geometry, roundUp } from "./format/geometry.ts";
import { labelWrites } from "./format/head.ts";
import { BLOCK_SIZES, Label, MAX_VOLUME_BYTES, SAFETIES } from "./format/label.ts";
import { reserve } from "./grow/reserve.ts";
import type { DesignSite } from "./site.ts";
import { survey } from "./survey.ts";
import { WrittenPieces } from "./written-pieces.ts";

const MAX_HOLDER_SETS = 32;

/** What every volume has, whatever its design. */
export const Shape = z.object({
  bytes: size(z.int().positive().max(MAX_VOLUME_BYTES)).describe(
    "Its size, rounded up to whole blocks.",
  ),
  blockBytes: size().pipe(z.literal(BLOCK_SIZES)).default(4096).describe(
    "The unit of checksums and of atomic writes.",
  ),
  safety: z.enum(SAFETIES).default("full").describe(
    "`paper` has no checksums and no crash safety.",
  ),
  journalBytes: size(z.int().positive().max(256 * MiB)).optional()
    .describe(
      "What one member's journal takes in one commit: 256 KiB to 8 MiB by the volume's size.",
    ),
  maxBytes: size(z.int().positive().max(MAX_VOLUME_BYTES)).optional().describe(
    "For a design that can grow, the most that it can grow to: four times what its members hold.",
  ),
});

export type Shape = z.input<typeof Shape>;

/** A volume that is still to be made. */
export interface VolumePlan {
  readonly design: Design;
  readonly label: Label;
  /** By member: the least that its device must have. */
  readonly memberBytes: readonly number[];
  /** Whether losing these members costs nothing, at any moment. */
  survives(lost: readonly number[]): boolean;
  /** Whether it still works without them, if perhaps with the loss of what it had put off. */
  goesOnWithout(lost: readonly number[]): boolean;
}

/** A design, or what makes one for a number of members, such as `raid6()`. */
export type DesignChoice = Design | ((members: number) => Design);

/** Checks a design against its members, and works out their sizes. It does no I/O. */
export function planVolume(choice: DesignChoice, members: number, shape: Shape): VolumePlan {
  const { blockBytes, safety, journalBytes, maxBytes, ...asked } = validate(
    Shape,
    shape,
    "A volume",
  );
  validate(z.int().min(1).max(256), members, "The number of members");
  const design = typeof choice === "function" ? choice(members) : choice;
  const bytes = roundUp(asked.bytes, blockBytes);
  const draft: Label = {
    format: FORMAT,
    set: "00000000",
    position: 0,
    members,
    bytes,
    blockBytes,
    safety,
    journalBlocks: 0,
    pieceBlocks: 1,
    blocks: new Array<number>(members).fill(0),
    holders: [[0]],
    claims: {},
    tables: {},
    design: { name: design.name, graph: printable(design) },
  };
  const site = survey(design, draft);
  const idle = site.used.indexOf(0);
  if (idle >= 0) {
    throw new InvalidInput(`${design.name} has no use for member ${idle} of these ${members}`);
  }

  // A transaction may hold a piece and the rest of its stripes, all twice over in one member's log.
  const wanted = journalBytes ?? Math.min(8 * MiB, Math.max(256 * KiB, bytes / 32));
  const longest = Math.max(...site.regions.flatMap((it) => [it.stripeBlocks, it.columnBlocks]));
  const journalBlocks = Math.max(Math.ceil(wanted / blockBytes), 4 * longest);
  const { stripeBlocks } = site.regions.find((it) => it.isMain) ?? site.regions[0];
  const pieceBlocks = Math.min(MiB / blockBytes, journalBlocks / 4);
  const sized = {
    ...draft,
    journalBlocks: safety === "full" ? journalBlocks : 0,
    pieceBlocks: Math.max(1, Math.floor(pieceBlocks / stripeBlocks)) * stripeBlocks,
  };
  WrittenPieces.tableOf(site, sized);
  const { claims, tables, used: blocks } = site;
  const reserved = reserve(design, sized, site.growth, maxBytes);
  const label = validate(
    Label,
    { ...sized, blocks, claims, tables, holders: holdersOf(site), ...reserved },
    "A volume",
  );
  labelWrites(label);
  const geometry = new Geometry(label);
  const memberBytes = blocks.map((_, member) => geometry.bytesOf(member));
  return { design, label, memberBytes, survives: site.isSafeWithout, goesOnWithout: site.survives };
}

function printable(design: Design): unknown {
  try {
    return printDesign(design);
  } catch (error) {
    if (error instanceof InvalidInput) return undefined;
    throw error;
  }
}

/**
 * Each page goes on members whose loss would lose data anyway, so metadata survives whatever data
 * survives. One more lets it name what was lost beyond that, and spare space adds others.
 */
function holdersOf({ members, regions, survives }: DesignSite): number[][] {
  const extra = 1 + Math.max(...regions.map((region) => region.spares ?? 0));
  const sets = Math.min(members, MAX_HOLDER_SETS);
  const isFatal = (lost: readonly number[]): boolean => !survives(lost.toSorted((a, b) => a - b));
  return Array.from({ length: sets }, (_, set) => {
    const first = Math.floor(set * members / sets);
    const order = Array.from({ length: members }, (_, at) => (first + at) % members);
    let fatal = order.slice(0, order.findIndex((_, at) => isFatal(order.slice(0, at + 1))) + 1);
    for (const member of fatal.toReversed()) {
      const rest = fatal.filter((it) => it !== member);
      if (isFatal(rest)) fatal = rest;
    }
    return [...fatal, ...order.filter((it) => !fatal.includes(it)).slice(0, extra)];
  });
}
