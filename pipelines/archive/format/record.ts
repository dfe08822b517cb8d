/** Commits and checkpoints: deflated JSON lines, a header and then one entry a line. */
import { Buffer } from "node:buffer";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import * as z from "zod";
import { NewerFormat } from "../../../core/errors.ts";
import { isSafeName } from "../../../core/names.ts";
import { GiB, KiB } from "../../../core/units.ts";
import type { Extent } from "../../../operators/packer.ts";
import { Coverage } from "./coverage.ts";
import { RECORD_ID, SEGMENT_ID } from "./objects.ts";
import { FORMAT, parseJson, refuseNewer } from "./version.ts";

/** Room for some ten million names. */
const MAX_RECORD_BYTES = 2 * GiB - 1;
const LINES_A_CHUNK = 4096;
const NEWLINE = 10;
/** From this many entries on, compiling their schema saves more than it costs. */
const COMPILE_FROM = 500;

/** Some bytes of a file. */
export interface StoredExtent extends Extent {
  /** How often `reclaim` has moved them. Of two places for the same bytes, the later wins. */
  readonly moves?: number;
}

/** The offsets of a log that an entry accounts for, and the records it has among them. */
export interface RangeInfo {
  readonly first: number;
  readonly last: number;
  readonly count: number;
  readonly minTimeMs: number;
  readonly maxTimeMs: number;
}

/** One version of one name. A `range` or `floor` is part of a log, and has a hidden name. */
export interface Entry {
  readonly name: string;
  readonly kind: "file" | "directory" | "symlink" | "range" | "floor" | "removed";
  /** The id of the commit that made this version. The greatest wins. */
  readonly origin: string;
  readonly mode: number;
  readonly modifiedMs: number;
  readonly owner?: readonly [number, number];
  readonly target?: string;
  readonly range?: RangeInfo;
  readonly extents: readonly StoredExtent[];
  /** Bytes that are kept in the record itself, and so on every member, until they are folded. */
  readonly inline?: Uint8Array;
}

/** A segment and the size of its payload. */
export interface Segment {
  readonly id: string;
  readonly bytes: number;
}

/** A commit, or a checkpoint that stands for many earlier records. */
export interface CatalogRecord {
  readonly id: string;
  /** The positions of the members that it was written to. */
  readonly members: readonly number[];
  /** The new segments that this record commits. */
  readonly segments: readonly Segment[];
  readonly entries: readonly Entry[];
  readonly checkpoint?: {
    /** The records it stands for. A version from one of them that it lacks is dead. */
    readonly covers: Coverage;
    /** The older segments that its entries lie in. */
    readonly kept: readonly Segment[];
    /** Segments that nothing needs any more, and whose shards may still be there. */
    readonly dropped: readonly string[];
  };
}

const Count = z.int().nonnegative();
const SegmentId = z.string().regex(SEGMENT_ID);
const Segments = z.array(z.object({ id: SegmentId, bytes: z.int().positive() }));
const Header = z.object({
  format: z.literal(FORMAT),
  members: z.array(Count),
  segments: Segments,
  entries: Count,
  checkpoint: z.object({
    covers: z.record(z.string(), z.array(z.tuple([Count, Count]))),
    kept: Segments,
    dropped: z.array(SegmentId),
  }).optional(),
});
const Line = z.object({
  name: z.string(),
  kind: z.enum(["file", "directory", "symlink", "range", "floor", "removed"]),
  mode: Count.max(0o7777),
  modifiedMs: z.number(),
  owner: z.tuple([Count, Count]).optional(),
  target: z.string().optional(),
  /** Each is a place in `segments` followed by `kept`, an offset, a length and the moves. */
  extents: z.array(z.tuple([Count, Count, Count.min(1), Count])).optional(),
  range: z.object({
    first: Count,
    last: z.int().min(-1),
    count: Count,
    minTimeMs: z.number(),
    maxTimeMs: z.number(),
  }).optional(),
  inline: z.string().optional(),
  origin: z.string().regex(RECORD_ID).optional(),
}).refine(({ name, kind, range }) => {
  if (kind === "range" || kind === "floor") return isHidden(name) && range !== undefined;
  return isSafeName(name) || (kind === "removed" && isHidden(name));
});

let compiledLine: typeof Line | undefined;

/** No user's name starts with a slash, so such names are free for the archive's own use. */
export function isHidden(name: string): boolean {
  return name.startsWith("/");
}

/** The size of an entry's content. */
export function bytesOf({ extents, inline }: Entry): number {
  return extents.reduce((sum, extent) => sum + extent.bytes, inline?.length ?? 0);
}

/** Whether two entries are one version of a name, stored in one place. */
export function isSamePlace(a: Entry, b: Entry): boolean {
  const placeOf = ({ extents }: Entry): string =>
    [...new Set(extents.map((it) => it.segment))].join();
  return a.origin === b.origin && placeOf(a) === placeOf(b);
}

/** Every segment that a record's entries may lie in. */
export function segmentsOf(record: Pick<CatalogRecord, "segments" | "checkpoint">): Segment[] {
  return [...record.segments, ...record.checkpoint?.kept ?? []];
}

export function encodeRecord(record: CatalogRecord): Uint8Array {
  const { id, members, segments, entries, checkpoint } = record;
  const places = new Map(segmentsOf(record).map((segment, at) => [segment.id, at]));
  const lineOf = ({ name, kind, mode, modifiedMs, owner, target, ...entry }: Entry): unknown => ({
    name,
    kind,
    mode,
    modifiedMs,
    owner,
    target,
    extents: entry.extents.length > 0
      ? entry.extents.map((it) => [places.get(it.segment), it.offset, it.bytes, it.moves ?? 0])
      : undefined,
    range: entry.range,
    inline: entry.inline && Buffer.from(entry.inline).toString("base64"),
    origin: entry.origin === id ? undefined : entry.origin,
  });
  const header = { format: FORMAT, members, segments, entries: entries.length, checkpoint };
  const chunks = [Buffer.from(`${JSON.stringify(header)}\n`)];
  for (let at = 0; at < entries.length; at += LINES_A_CHUNK) {
    const lines = entries.slice(at, at + LINES_A_CHUNK).map((it) => JSON.stringify(lineOf(it)));
    chunks.push(Buffer.from(`${lines.join("\n")}\n`));
  }
  const text = Buffer.concat(chunks);
  // Checked on this side too: a record that could not be read back must never replace others.
  if (text.length > MAX_RECORD_BYTES) throw new RangeError("The catalog has outgrown 2 GiB");
  return deflateRawSync(text, { level: 1 });
}

/** Gives `undefined` for a record that makes no sense, and throws if it is of a newer format. */
export function decodeRecord(id: string, payload: Uint8Array): CatalogRecord | undefined {
  try {
    const text = inflateRawSync(payload, { maxOutputLength: MAX_RECORD_BYTES });
    const start = text.indexOf(NEWLINE) + 1;
    const first = parseJson(text.toString("utf8", 0, start));
    refuseNewer(first, id);
    const { members, segments, entries: count, checkpoint: stored } = Header.parse(first);
    const checkpoint = stored && { ...stored, covers: new Coverage(stored.covers) };
    const places = segmentsOf({ segments, checkpoint });
    const schema = count < COMPILE_FROM ? Line : compiledLine ??= z.compile(Line);
    const entries: Entry[] = [];
    for (const lines of linesOf(text, start)) {
      for (const line of lines) entries.push(entryOf(schema.parse(line), id, places));
    }
    return entries.length === count ? { id, members, segments, entries, checkpoint } : undefined;
  } catch (error) {
    if (error instanceof NewerFormat) throw error;
    return undefined;
  }
}

function entryOf(line: z.output<typeof Line>, id: string, places: readonly Segment[]): Entry {
  const { name, kind, mode, modifiedMs, owner, target, origin = id } = line;
  const extents = (line.extents ?? []).map(([place, offset, bytes, moves]) => {
    if (!(offset + bytes <= places[place]?.bytes)) throw new RangeError("Outside its segment");
    return { segment: places[place].id, offset, bytes, moves };
  });
  const entry = { name, kind, origin, mode, modifiedMs, owner, target, extents };
  if (!line.range) return entry;
  const inline = line.inline === undefined ? undefined : Buffer.from(line.inline, "base64");
  return { ...entry, range: line.range, inline };
}

/** Parses many lines a call, which is several times quicker than one by one. */
function* linesOf(text: Buffer, start: number): Generator<unknown[]> {
  for (let at = start, end; at < text.length; at = end + 1) {
    end = text.indexOf(NEWLINE, Math.min(at + 256 * KiB, text.length - 1));
    if (end < 0) throw new RangeError("The last line does not end");
    yield JSON.parse(`[${text.toString("utf8", at, end).replaceAll("\n", ",")}]`);
  }
}
