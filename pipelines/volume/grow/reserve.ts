/** Lays a new volume's metadata out for the most that it may grow to, so that none ever moves. */
import { InvalidInput } from "../../../core/errors.ts";
import type { Design } from "../../../core/graph/design.ts";
import { MiB } from "../../../core/units.ts";
import type { Growth } from "../../../operators/volume/site.ts";
import { type Label, MAX_VOLUME_BYTES } from "../format/label.ts";
import { survey } from "../survey.ts";
import { WrittenPieces } from "../written-pieces.ts";
import { enlarged } from "./extents.ts";

const USUAL_FACTOR = 4;
const LEAST_LIMIT = 256 * MiB;
/** More than any pool takes. */
const MANY_EXTENTS = 2 ** 25;

/** By default the limit is four times what the members hold, or as near as the design can map. */
export function reserve(
  design: Design,
  label: Label,
  growth: Growth | undefined,
  maxBytes: number | undefined,
): Pick<Label, "limits" | "tables"> | undefined {
  if (!growth && maxBytes === undefined) return undefined;
  if (!growth) throw new InvalidInput(`${design.name} cannot grow, and takes no maxBytes`);
  if (maxBytes !== undefined) {
    if (maxBytes >= label.bytes) return layOut(design, label, growth, maxBytes);
    throw new InvalidInput(`maxBytes must be at least the size, ${label.bytes}, got ${maxBytes}`);
  }
  const held = Math.max(label.bytes, growth.holds(growth.extents) * label.blockBytes);
  const usual = Math.max(LEAST_LIMIT, USUAL_FACTOR * Math.floor(held / MiB) * MiB);
  for (let bytes = Math.min(MAX_VOLUME_BYTES, usual); bytes > label.bytes; bytes /= 2) {
    try {
      return layOut(design, label, growth, bytes);
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
    }
  }
  return layOut(design, label, growth, label.bytes);
}

function layOut(
  design: Design,
  label: Label,
  growth: Growth,
  maxBytes: number,
): Pick<Label, "limits" | "tables"> {
  const blocks = Math.floor(maxBytes / label.blockBytes);
  const bytes = blocks * label.blockBytes;
  const many = growth.extents.map(() => MANY_EXTENTS);
  const most = Math.max(...enlarged(growth, growth.extents, many, blocks));
  const site = survey(design, { ...label, bytes, extents: many.map(() => most) });
  WrittenPieces.tableOf(site, label);
  const limits = { members: growth.maxMembers, bytes, blocks: Math.max(...site.used) };
  return { limits, tables: site.tables };
}
