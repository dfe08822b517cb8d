/** The names of the objects on a member. Any other name is not ours, and is left alone. */
import { DRAFTS } from "../../../core/ports/store.ts";

export const LABEL = "label";
export const SEGMENTS = "segments";
export const COMMITS = "commits";
export const CHECKPOINTS = "checkpoints";
export const FENCES = "fences";
export const FOLDERS: readonly string[] = [SEGMENTS, COMMITS, CHECKPOINTS, FENCES, DRAFTS];

const WRITER = "[a-z0-9]+_[0-9a-f]+";
/** `WRITER-NUMBER` */
export const SEGMENT_ID: RegExp = new RegExp(`^${WRITER}-\\d{1,15}$`);
/** `CLOCK-WRITER-SEQUENCE`. The clock has a fixed width, so ids sort in the order of commits. */
export const RECORD_ID: RegExp = new RegExp(`^[0-9a-f]{13}-${WRITER}-\\d{1,15}$`);

/** The parts of a record's id. */
export interface Stamp {
  readonly clock: number;
  readonly writer: string;
  readonly sequence: number;
}

export function recordId({ clock, writer, sequence }: Stamp): string {
  return `${clock.toString(16).padStart(13, "0")}-${writer}-${sequence}`;
}

export function stampOf(recordId: string): Stamp {
  const [clock, writer, sequence] = recordId.split("-");
  return { clock: parseInt(clock, 16), writer, sequence: Number(sequence) };
}

/** The writer that a segment or draft is named after. */
export function writerOf(name: string): string {
  return name.split(/[-.]/, 1)[0];
}

/** The process that a writer ran in. */
export function processOf(writer: string): string {
  return writer.split("_", 1)[0];
}

/** A shard's name within {@link SEGMENTS}. */
export function shardName(segment: string, position: number): string {
  return `${segment}.${position}`;
}

/** A shard's full name on its member. */
export function shardObject(segment: string, position: number): string {
  return `${SEGMENTS}/${shardName(segment, position)}`;
}

/** Splits a shard's or a marker's name into its segment and the suffix after the dot. */
export function splitName(name: string): { segment: string; suffix: string } | undefined {
  const [segment, suffix, ...rest] = name.split(".");
  return suffix && rest.length === 0 && SEGMENT_ID.test(segment) ? { segment, suffix } : undefined;
}

/** `fence` forbids acknowledging a segment. `void` says that no commit had come by then. */
export type Marker = "fence" | "void";

export function markerObject(segment: string, marker: Marker): string {
  return `${FENCES}/${segment}.${marker}`;
}
