/** One request of a block trace or of a synthetic workload. */
export interface TraceRequest {
  /** When it arrives, counted from the first request. A trace's times may now and then step back. */
  readonly atMs: number;
  /** Devices are numbered from 0, in the order in which they first appear. */
  readonly device: number;
  readonly kind: "read" | "write" | "trim" | "flush";
  /** In bytes. A flush has offset 0 and 0 bytes. */
  readonly offset: number;
  readonly bytes: number;
}
