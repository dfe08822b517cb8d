import type { TraceRequest } from "../../adapters/traces/request.ts";
import type { Clock } from "../../core/ports/clock.ts";
import type { Volume } from "../../pipelines/volume/volume.ts";
import { Histogram } from "./histogram.ts";

/** In an open loop, later requests wait outside. Their wait counts, and memory stays flat. */
const MAX_OUTSTANDING = 1024;

export type Batches = Iterable<readonly TraceRequest[]>;

export interface ReplayOptions {
  /** A closed loop of this many processes. Without it, requests come at their own times. */
  readonly processes?: number;
  /** In a closed loop: gives the pause between one's answer and its next request. */
  readonly thinkMs?: () => number;
  /** In an open loop: how many times faster than recorded. */
  readonly speed?: number;
  /** Make each write wait until it is durable. */
  readonly fua?: boolean;
  /** Ends the replay early, once it holds. */
  readonly until?: () => boolean;
  readonly onProgress?: (requests: number) => void;
}

/** What the users of a volume saw. */
export interface Served {
  readonly elapsedMs: number;
  readonly all: Histogram;
  readonly reads: Histogram;
  readonly writes: Histogram;
  readonly readBytes: number;
  readonly writtenBytes: number;
}

/** Sends requests to a volume, and times the answers. `bufferOf` gives memory to read or write. */
export async function replay(
  volume: Volume,
  clock: Clock,
  batches: Batches,
  options: ReplayOptions & { bufferOf(request: TraceRequest): Uint8Array },
): Promise<Served> {
  const { processes, thinkMs, speed = 1, fua, until, onProgress, bufferOf } = options;
  const [all, reads, writes] = [new Histogram(), new Histogram(), new Histogram()];
  const bytes = { read: 0, write: 0, trim: 0, flush: 0 };
  const startMs = clock.now();
  const writing = { fua };
  let endMs = startMs;
  let outstanding = 0;
  let failure: { error: unknown } | undefined;
  let wake: (() => void) | undefined;
  const leave = (): void => {
    outstanding--;
    wake?.();
  };
  const someoneLeaves = (): Promise<void> => new Promise((resolve) => wake = resolve);

  function issue(request: TraceRequest, sinceMs: number): void {
    const { kind, offset } = request;
    outstanding++;
    const answer = kind === "read"
      ? volume.read(offset, bufferOf(request))
      : kind === "write"
      ? volume.write(offset, bufferOf(request), writing)
      : kind === "trim"
      ? volume.trim(offset, request.bytes)
      : volume.flush();
    answer.then(() => {
      const ms = (endMs = clock.now()) - sinceMs;
      all.add(ms);
      if (kind === "read") reads.add(ms);
      if (kind === "write") writes.add(ms);
      bytes[kind] += request.bytes;
      if (processes && thinkMs) clock.after(thinkMs(), leave);
      else leave();
    }, (error) => {
      failure ??= { error };
      leave();
    });
  }

  let dueMs = startMs;
  try {
    feeding: for (const batch of batches) {
      for (const request of batch) {
        // A time that steps back is the trace's doing, and must not count as a wait.
        dueMs = Math.max(dueMs, startMs + request.atMs / speed);
        const waitMs = processes ? 0 : dueMs - clock.now();
        if (waitMs > 0) await new Promise<void>((resolve) => clock.after(waitMs, resolve));
        while (outstanding >= (processes ?? MAX_OUTSTANDING)) await someoneLeaves();
        if (failure || until?.()) break feeding;
        issue(request, processes ? clock.now() : Math.min(dueMs, clock.now()));
      }
      onProgress?.(all.count);
    }
  } finally {
    while (outstanding > 0) await someoneLeaves();
  }
  if (failure) throw failure.error;
  return {
    elapsedMs: endMs - startMs,
    all,
    reads,
    writes,
    readBytes: bytes.read,
    writtenBytes: bytes.write,
  };
}
