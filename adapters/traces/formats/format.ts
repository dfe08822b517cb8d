import type { TraceRequest } from "../request.ts";

/** The formats that are recognised. */
export type TraceFormat = "spc" | "msr" | "disksim" | "fio" | "blkparse";

/** Milliseconds in each unit of time. */
export const TIME_UNITS = { s: 1000, ms: 1, us: 1e-3, "100ns": 1e-4, ns: 1e-6 } as const;
export type TimeUnit = keyof typeof TIME_UNITS;

/** The unit of addresses in the formats that do not count bytes. */
export const SECTOR = 512;

/** Takes one request. Its time is in the trace's own unit, from any origin. */
export type Emit = (
  time: number,
  device: string,
  kind: TraceRequest["kind"],
  offset: number,
  bytes: number,
) => void;

/** One way to write a trace. */
export interface Format {
  readonly name: TraceFormat;
  /** The published names of its columns, in lower case. A header of these may put them in any order. */
  readonly columns?: readonly string[];
  /** Whether a line has the shape of a record. */
  matches(fields: readonly string[]): boolean;
  /** The unit of its times, given the first records. */
  timeUnit(sample: readonly (readonly string[])[]): TimeUnit;
  /** Makes what reads each line in turn. That throws `InvalidInput` for a bad one. */
  parser(emit: Emit, sample: readonly (readonly string[])[]): (fields: readonly string[]) => void;
}
