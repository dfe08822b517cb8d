import * as z from "zod";
import { validate } from "../../core/schema.ts";

/** With x = cylinders moved - `origin`, a seek takes `constantMs + linearMs x + rootMs √x`. */
export interface SeekCurve {
  readonly constantMs: number;
  readonly linearMs: number;
  readonly rootMs: number;
  readonly origin: 0 | 1;
}

/** A rotating disk with one zone, and with no cache for reads or writes. */
export interface HardDiskModel {
  readonly kind: "hdd";
  readonly cylinders: number;
  /** Tracks in a cylinder. */
  readonly heads: number;
  readonly sectorsPerTrack: number;
  readonly sectorBytes: number;
  readonly rotationMs: number;
  readonly seek: SeekCurve;
  readonly headSwitchMs: number;
  /** How many sectors later than the one before it a track begins, within a cylinder. */
  readonly trackSkew: number;
  /** The same for the first track of a cylinder. */
  readonly cylinderSkew: number;
  /** Passes before the arm moves. A waiting command that continues the last one has none. */
  readonly overheadMs: number;
  /** Whether the transfer of a whole track may begin at any of its sectors. */
  readonly zeroLatency: boolean;
}

/** A flash disk in a steady state. Pages lie round-robin on channels, which share its bandwidth. */
export interface SsdModel {
  readonly kind: "ssd";
  readonly bytes: number;
  readonly channels: number;
  readonly pageBytes: number;
  readonly readBytesPerSecond: number;
  readonly writeBytesPerSecond: number;
  /** Added to each request. It holds up no other. */
  readonly readLatencyMs: number;
  readonly writeLatencyMs: number;
  /** The controller takes commands one at a time, each for this long. */
  readonly overheadMs: number;
}

/** What decides how long a simulated disk takes. It is plain data. */
export type DiskModel = HardDiskModel | SsdModel;

const count = z.int().positive();
const ms = z.number().nonnegative();
const schema: z.ZodType<DiskModel> = z.discriminatedUnion("kind", [
  z.strictObject({
    kind: z.literal("hdd"),
    cylinders: count,
    heads: count,
    sectorsPerTrack: count,
    sectorBytes: count,
    rotationMs: z.number().positive(),
    seek: z.strictObject({ constantMs: ms, linearMs: ms, rootMs: ms, origin: z.literal([0, 1]) }),
    headSwitchMs: ms,
    trackSkew: z.int().nonnegative(),
    cylinderSkew: z.int().nonnegative(),
    overheadMs: ms,
    zeroLatency: z.boolean(),
  }),
  z.strictObject({
    kind: z.literal("ssd"),
    bytes: count,
    channels: count.max(1024),
    pageBytes: count,
    readBytesPerSecond: z.number().positive(),
    writeBytesPerSecond: z.number().positive(),
    readLatencyMs: ms,
    writeLatencyMs: ms,
    overheadMs: ms,
  }),
]);

/** Gives `value` as a model, or throws `InvalidInput` naming the field that is wrong. */
export function parseModel(value: unknown): DiskModel {
  return validate(schema, value, "The disk model");
}

/** The bytes that a disk of this model holds. */
export function capacityOf(model: DiskModel): number {
  if (model.kind === "ssd") return model.bytes;
  return model.cylinders * model.heads * model.sectorsPerTrack * model.sectorBytes;
}

/** The time to move the arm by `cylinders`. */
export function seekMs(
  { constantMs, linearMs, rootMs, origin }: SeekCurve,
  cylinders: number,
): number {
  if (cylinders === 0) return 0;
  return constantMs + linearMs * (cylinders - origin) + rootMs * Math.sqrt(cylinders - origin);
}

/**
 * A model that holds at least `bytes` and is as fast. A hard disk gains cylinders, packed closer so
 * that a seek across the same share of the disk takes the same time.
 */
export function scaledTo(model: DiskModel, bytes: number): DiskModel {
  if (bytes <= capacityOf(model)) return model;
  if (model.kind === "ssd") return { ...model, bytes };
  const cylinders = Math.ceil(bytes / (capacityOf(model) / model.cylinders));
  const factor = cylinders / model.cylinders;
  const { linearMs, rootMs } = model.seek;
  const seek = { ...model.seek, linearMs: linearMs / factor, rootMs: rootMs / Math.sqrt(factor) };
  return { ...model, cylinders, seek };
}
