import { InvalidInput } from "../../core/errors.ts";
import { MiB } from "../../core/units.ts";
import type { TimeUnit, TraceFormat } from "./formats/format.ts";
import { readTrace, type ReadTraceOptions } from "./read-trace.ts";
import type { TraceRequest } from "./request.ts";

/** The part of one device that a trace touches. */
export interface DeviceExtent {
  readonly name: string;
  readonly requests: number;
  /** The lowest offset, and one past the highest byte. Both are 0 if it is only flushed. */
  readonly start: number;
  readonly end: number;
}

/** What one pass over a trace finds. */
export interface TraceSurvey {
  readonly format: TraceFormat;
  readonly timeUnit: TimeUnit;
  readonly requests: number;
  readonly counts: Readonly<Record<TraceRequest["kind"], number>>;
  readonly readBytes: number;
  readonly writtenBytes: number;
  /** The largest power of two, up to 1 MiB, that divides every offset and size. */
  readonly alignment: number;
  /** From the first request to the latest. */
  readonly durationMs: number;
  /** The most by which a request's time is before that of an earlier line. */
  readonly stepBackMs: number;
  /** By the `device` of a request. */
  readonly devices: readonly DeviceExtent[];
}

/** Reads a trace, which also checks every line of it, and shows each batch to `onBatch`. */
export async function surveyTrace(
  path: string,
  options?: ReadTraceOptions,
  onBatch?: (batch: readonly TraceRequest[]) => void,
): Promise<TraceSurvey> {
  const counts = { read: 0, write: 0, trim: 0, flush: 0 };
  const totals = { requests: 0, readBytes: 0, writtenBytes: 0 };
  const extents: { requests: number; start: number; end: number }[] = [];
  let [lowBits, durationMs, stepBackMs] = [MiB, 0, 0];
  const batches = readTrace(path, options);
  let next = await batches.next();
  for (; !next.done; next = await batches.next()) {
    onBatch?.(next.value);
    for (const { atMs, device, kind, offset, bytes } of next.value) {
      const extent = extents[device] ??= { requests: 0, start: Infinity, end: 0 };
      extent.requests++;
      totals.requests++;
      counts[kind]++;
      if (atMs < durationMs) stepBackMs = Math.max(stepBackMs, durationMs - atMs);
      else durationMs = atMs;
      if (kind === "flush") continue;
      extent.start = Math.min(extent.start, offset);
      extent.end = Math.max(extent.end, offset + bytes);
      lowBits |= offset | bytes;
      if (kind === "trim") continue;
      totals[kind === "read" ? "readBytes" : "writtenBytes"] += bytes;
    }
  }
  const { format, timeUnit, deviceNames } = next.value;
  const devices = extents.map(({ requests, start, end }, device) => (
    { name: deviceNames[device], requests, start: Math.min(start, end), end }
  ));
  const alignment = lowBits & -lowBits;
  return { format, timeUnit, ...totals, counts, alignment, durationMs, stepBackMs, devices };
}

/**
 * Lays a trace's devices side by side in one volume of `bytes`, leaving out what lies before and
 * after each one's extent. A request goes to `offset + shifts[device]`. Shifts are whole MiB, so
 * alignment is kept.
 */
export function joinDevices(
  devices: readonly Pick<DeviceExtent, "start" | "end">[],
): { readonly bytes: number; readonly shifts: readonly number[] } {
  let bytes = 0;
  const shifts = devices.map(({ start, end }) => {
    const shift = bytes - Math.floor(start / MiB) * MiB;
    bytes = shift + Math.ceil(end / MiB) * MiB;
    if (Number.isSafeInteger(bytes)) return shift;
    throw new InvalidInput("The trace's devices together span more than 2^53 bytes");
  });
  return { bytes, shifts };
}
