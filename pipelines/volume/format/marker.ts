import * as z from "zod";
import { type Label, Size } from "./label.ts";

const Count = z.int().nonnegative();

/** More would not let the standings of 255 members fit in a slot. */
export const MAX_WITNESSES = 8;

const Parting = z.object({
  changes: Count,
  epoch: z.string(),
  /** Some of the members that stayed. None of them had more changes. */
  witnesses: z.array(Count).max(MAX_WITNESSES),
  /** The epoch of one more change that it came back with, and that the others passed over. */
  undoneIn: z.string().optional(),
});

/** A member that is not sound. */
export const Standing = z.object({
  /** `stale` has missed writes. `blank` is a replacement, and holds only what it has been given. */
  state: z.enum(["stale", "blank"]),
  /** It is up to date before this block. */
  rebuilt: Count,
  isAway: z.boolean(),
  /** How far the volume had come when the member last went away. */
  left: Parting.optional(),
});

/** The commit record. Every member gets each one, and the newest says what the volume holds. */
export const Marker = z.object({
  /** Counts markers. */
  sequence: Count,
  /** Counts the groups that changed anything. */
  changes: Count,
  /** A random name for the time from one opening to the next, and that of the last change. */
  epoch: z.string(),
  changedIn: z.string(),
  /** The entry for the top page of the metadata. */
  root: z.uint32(),
  /** Whether the last group's blocks are durable at home, so that there is nothing to replay. */
  isHome: z.boolean(),
  members: z.record(z.string(), Standing),
  /** Missing until the volume has grown. */
  size: Size.optional(),
});

export type Parting = z.output<typeof Parting>;
export type Standing = z.output<typeof Standing>;
export type Marker = z.output<typeof Marker>;

/** The marker of a volume that holds nothing. */
export const FIRST_MARKER: Marker = {
  sequence: 0,
  changes: 0,
  epoch: "",
  changedIn: "",
  root: 0,
  isHome: true,
  members: {},
};

export function markerPlace({ set }: Label, position: number): string {
  return `${set} marker ${position}`;
}
