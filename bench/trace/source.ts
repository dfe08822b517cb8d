/** A trace or a synthetic workload, ready to be replayed on a volume. */
import type { ReadTraceOptions } from "../../adapters/traces/read-trace.ts";
import type { TraceRequest } from "../../adapters/traces/request.ts";
import { Spool } from "../../adapters/traces/spool.ts";
import { joinDevices, surveyTrace } from "../../adapters/traces/survey-trace.ts";
import { InvalidInput } from "../../core/errors.ts";
import { printable, quote } from "../../core/names.ts";
import { formatCount, formatSize, GiB, KiB, MiB } from "../../core/units.ts";
import type { Batches } from "../replay/replay.ts";
import { figure } from "../report/table.ts";
import { workload, workloadShapes } from "../workloads/workload.ts";
import { checkSpan, withoutGaps } from "./gaps.ts";

/** Small enough for every design's defaults to be at home in, and no smaller. */
const LEAST_BYTES = 64 * MiB;

export interface RequestSource extends Disposable {
  /** Fit to be printed. */
  readonly name: string;
  /** One line on what it is, and on what was done to it. */
  readonly description: string;
  readonly requests: number;
  readonly durationMs: number;
  /** The most by which a request's time is before that of one above it. */
  readonly stepBackMs: number;
  /** The volume that it needs. */
  readonly bytes: number;
  readonly blockBytes: 512 | 4096;
  /** Streams the first `limit` requests. Each call gives the same ones. */
  batches(limit?: number): Batches;
}

type WorkloadName = keyof typeof workloadShapes;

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
  const load = loadOf(requests, durationMs);
  return {
    name,
    description: `${load}, of 4 KiB and half of them writes, over ${formatSize(bytes)}`,
    requests,
    durationMs,
    stepBackMs: 0,
    bytes,
    blockBytes: 4096,
    batches,
    [Symbol.dispose]() {},
  };
}

interface SourceOptions extends ReadTraceOptions {
  readonly keepGaps?: boolean;
}

/**
 * Reads a trace through, which checks every line, and lays its devices side by side. Unless gaps
 * are kept, what no request comes near is left out, so that a volume is as full as it seems.
 */
export async function traceSource(path: string, options: SourceOptions): Promise<RequestSource> {
  const spool = new Spool();
  try {
    return await spooled(path, options, spool);
  } catch (error) {
    spool[Symbol.dispose]();
    throw error;
  }
}

async function spooled(path: string, options: SourceOptions, spool: Spool): Promise<RequestSource> {
  const survey = await surveyTrace(path, options, (batch) => spool.append(batch));
  const { requests, counts, durationMs, stepBackMs, devices } = survey;
  const transfers = counts.read + counts.write;
  if (transfers === 0) throw new InvalidInput(`${quote(path)} has no read or write`);

  const joined = joinDevices(devices);
  function* placed(place: (offset: number) => number, limit?: number): Generator<TraceRequest[]> {
    for (const batch of spool.batches(limit)) {
      yield batch.map(({ atMs, device, kind, offset, bytes }) => {
        const start = kind === "flush" ? 0 : offset + joined.shifts[device];
        const at = place(start);
        return { atMs, device, kind, offset: at, bytes: place(start + bytes) - at };
      });
    }
  }
  const whole = { bytes: joined.bytes, place: (offset: number) => offset };
  const kept = options.keepGaps ? whole : withoutGaps(path, placed(whole.place));
  checkSpan(path, kept.bytes);

  const meanBytes = (survey.readBytes + survey.writtenBytes) / transfers;
  const description = [
    `${loadOf(requests, durationMs)} (${survey.format}, times in ${survey.timeUnit})`,
    `of ${formatSize(meanBytes)} on average and ${
      Math.round(100 * counts.write / transfers)
    }% writes`,
    `over ${formatSize(kept.bytes)} of ${formatCount(devices.length, "device")}` +
    (kept.bytes < whole.bytes ? ` once the gaps in ${formatSize(whole.bytes)} are left out` : ""),
  ].join(", ");
  return {
    name: printable(path),
    description,
    requests,
    durationMs,
    stepBackMs,
    bytes: Math.max(LEAST_BYTES, kept.bytes),
    blockBytes: survey.alignment >= 4 * KiB ? 4096 : 512,
    batches: (limit) => placed(kept.place, limit),
    [Symbol.dispose]: () => spool[Symbol.dispose](),
  };
}

function loadOf(requests: number, durationMs: number): string {
  return `${formatCount(requests, "request")} in ${figure(durationMs / 1000)} s`;
}
