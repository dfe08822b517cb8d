/** A trace or a synthetic workload, ready to be replayed on a volume. */
import { readTrace, type TraceOptions } from "../../adapters/traces/read-trace.ts";
import type { TraceRequest } from "../../adapters/traces/request.ts";
import { joinDevices, surveyTrace } from "../../adapters/traces/survey-trace.ts";
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { formatCount, formatSize, GiB, KiB, MiB } from "../../core/units.ts";
import type { Batches } from "../replay/replay.ts";
import { workload, workloadShapes } from "../workloads/workload.ts";

/** Small enough for every design's defaults to be at home in, and no smaller. */
const LEAST_BYTES = 64 * MiB;
const MOST_BYTES = 256 * GiB;
/** Gaps are left out by the MiB, unless that keeps more than this, which takes long to fill. */
const EASY_BYTES = 512 * MiB;
const FINE_BYTES = 64 * KiB;
const MOST_REQUEST_BYTES = GiB;

export interface RequestSource {
  readonly name: string;
  /** One line on what it is, and on what was done to it. */
  readonly description: string;
  readonly requests: number;
  readonly durationMs: number;
  /** The volume that it needs. */
  readonly bytes: number;
  readonly blockBytes: 512 | 4096;
  /** Streams the first `limit` requests. Each call gives the same ones. */
  batches(limit?: number): Batches;
}

export type WorkloadName = keyof typeof workloadShapes;

export function isWorkloadName(name: string): name is WorkloadName {
  return Object.hasOwn(workloadShapes, name);
}

export function syntheticSource(
  name: WorkloadName,
  { requests = 20_000, bytes = GiB, seed = 0 }: {
    requests?: number;
    bytes?: number;
    seed?: number;
  },
): RequestSource {
  const batches = (limit = requests): Iterable<TraceRequest[]> =>
    workload({ ...workloadShapes[name], bytes, requests: Math.min(limit, requests), seed });
  let durationMs = 0;
  for (const batch of batches()) durationMs = batch.at(-1)!.atMs;
  const description = `${formatCount(requests, "request")} of 4 KiB, half of them writes, over ${
    formatSize(bytes)
  }`;
  return { name, description, requests, durationMs, bytes, blockBytes: 4096, batches };
}

/**
 * Reads a trace through, which checks every line, and lays its devices side by side. Unless gaps
 * are kept, what no request comes near is left out, so that a volume is as full as it seems.
 */
export async function traceSource(
  path: string,
  options: TraceOptions & { readonly keepGaps?: boolean; readonly requests?: number },
): Promise<RequestSource> {
  const survey = await surveyTrace(path, options);
  if (survey.counts.read + survey.counts.write === 0) {
    throw new InvalidInput(`${quote(path)} has no read or write`);
  }
  if (survey.largestBytes > MOST_REQUEST_BYTES) {
    throw new InvalidInput(
      `A request may have 1 GiB, and one in ${quote(path)} has ${survey.largestBytes} bytes`,
    );
  }
  const joined = joinDevices(survey.devices);
  const requests = Math.min(survey.requests, options.requests ?? Infinity);
  const { timeUnit } = survey;
  async function* shifted(limit: number): AsyncGenerator<TraceRequest[]> {
    for await (const batch of readTrace(path, { timeUnit })) {
      yield batch.slice(0, limit).map((it) => ({
        ...it,
        offset: it.kind === "flush" ? 0 : it.offset + joined.shifts[it.device],
      }));
      if ((limit -= batch.length) <= 0) return;
    }
  }

  const touched = new Set<number>();
  let durationMs = 0;
  for await (const batch of shifted(requests)) {
    for (const { atMs, kind, offset, bytes } of batch) {
      durationMs = Math.max(durationMs, atMs);
      if (options.keepGaps || kind === "trim") continue;
      for (let at = Math.floor(offset / FINE_BYTES); at * FINE_BYTES < offset + bytes; at++) {
        touched.add(at);
      }
      checkSize(path, touched.size * FINE_BYTES);
    }
  }
  const coarse = new Set(Array.from(touched, (at) => Math.floor(at * FINE_BYTES / MiB)));
  const unitBytes = coarse.size * MiB <= EASY_BYTES ? MiB : FINE_BYTES;
  const kept = Float64Array.from(unitBytes === MiB ? coarse : touched).sort();
  const usedBytes = checkSize(path, options.keepGaps ? joined.bytes : kept.length * unitBytes);

  async function* batches(limit = requests): AsyncGenerator<TraceRequest[]> {
    for await (const batch of shifted(Math.min(limit, requests))) {
      yield options.keepGaps ? batch : batch.map((request) => {
        const offset = closeUp(kept, unitBytes, request.offset);
        return {
          ...request,
          offset,
          bytes: closeUp(kept, unitBytes, request.offset + request.bytes) - offset,
        };
      });
    }
  }
  const description =
    `${formatCount(requests, "request")} in ${(durationMs / 1000).toFixed(1)} s ` +
    `(${survey.format}, times in ${timeUnit}) on ${
      formatCount(survey.devices.length, "device")
    }, over ` +
    (options.keepGaps
      ? formatSize(usedBytes)
      : `${formatSize(usedBytes)} once the gaps in ${formatSize(joined.bytes)} are left out`);
  const blockBytes = survey.alignment >= 4 * KiB ? 4096 : 512;
  return {
    name: path,
    description,
    requests,
    durationMs,
    bytes: Math.max(LEAST_BYTES, usedBytes),
    blockBytes,
    batches,
  };
}

function checkSize(path: string, bytes: number): number {
  if (bytes <= MOST_BYTES) return bytes;
  throw new InvalidInput(
    `A trace may span 256 GiB, and ${quote(path)} spans ${formatSize(bytes)} or more`,
  );
}

/** Where an offset lies once only the `kept` units are left. */
function closeUp(kept: Float64Array, unitBytes: number, offset: number): number {
  const wanted = Math.floor(offset / unitBytes);
  let [low, high] = [0, kept.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (kept[middle] < wanted) low = middle + 1;
    else high = middle;
  }
  return low * unitBytes + (kept[low] === wanted ? offset % unitBytes : 0);
}
