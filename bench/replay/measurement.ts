import type { CountingDevice, Traffic } from "../../adapters/devices/counting-device.ts";
import { type Purpose, PURPOSES } from "../../core/ports/device.ts";
import type { Served } from "./replay.ts";

/** The percentiles at which the distribution of response times is given. */
const PERCENTS = [1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99, 99.9];

/** One replay, from above and from below. */
export interface Measurement {
  readonly requests: number;
  readonly elapsedMs: number;
  readonly meanMs: number;
  readonly p50Ms: number;
  readonly p99Ms: number;
  readonly meanReadMs: number;
  readonly meanWriteMs: number;
  readonly percentiles: readonly { percent: number; ms: number }[];
  readonly writeRequests: number;
  readonly requestsPerSecond: number;
  readonly bytesPerSecond: number;
  /** Device requests, in all, by purpose and by member. */
  readonly reads: number;
  readonly writes: number;
  readonly byPurpose: Readonly<Record<Purpose, Traffic>>;
  readonly byMember: readonly Traffic[];
  /** The bytes written to devices for each byte that users wrote. */
  readonly writeAmplification: number;
}

export function measure(served: Served, devices: readonly CountingDevice[]): Measurement {
  const { elapsedMs, all, reads, writes, readBytes, writtenBytes } = served;
  const perSecond = (count: number): number => elapsedMs > 0 ? 1000 * count / elapsedMs : 0;
  const total = sum(devices.map(({ counts }) => counts));
  const purposes = PURPOSES.map((
    it,
  ) => [it, sum(devices.map(({ counts }) => counts.byPurpose[it]))]);
  return {
    requests: all.count,
    elapsedMs,
    meanMs: all.meanMs,
    p50Ms: all.quantileMs(0.5),
    p99Ms: all.quantileMs(0.99),
    meanReadMs: reads.meanMs,
    meanWriteMs: writes.meanMs,
    percentiles: PERCENTS.map((percent) => ({ percent, ms: all.quantileMs(percent / 100) })),
    writeRequests: writes.count,
    requestsPerSecond: perSecond(all.count),
    bytesPerSecond: perSecond(readBytes + writtenBytes),
    reads: total.reads,
    writes: total.writes,
    byPurpose: Object.fromEntries(purposes),
    byMember: devices.map(({ counts }) => sum([counts])),
    writeAmplification: writtenBytes > 0 ? total.writtenBytes / writtenBytes : 0,
  };
}

function sum(parts: readonly Traffic[]): Traffic {
  const of = (key: keyof Traffic): number => parts.reduce((total, part) => total + part[key], 0);
  return {
    reads: of("reads"),
    writes: of("writes"),
    readBytes: of("readBytes"),
    writtenBytes: of("writtenBytes"),
  };
}
