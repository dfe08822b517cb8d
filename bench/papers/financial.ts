/** Stand-ins for the two UMass Financial traces, from the figures that RAID6L's Table I gives. */
import type { TraceRequest } from "../../adapters/traces/request.ts";
import { GiB, KiB } from "../../core/units.ts";
import type { Measurement } from "../replay/measurement.ts";
import { Testbed, type TestbedOptions } from "../replay/testbed.ts";
import { poisson } from "../workloads/arrivals.ts";
import { seededDraw } from "../workloads/draw.ts";
import { workload } from "../workloads/workload.ts";

export const VOLUME_BYTES = 50 * GiB;

export interface Trace {
  readonly name: string;
  readonly perSecond: number;
  readonly writeShare: number;
  /** The share of writes that go where an earlier one went. */
  readonly rewriteShare: number;
  /** The weights of 4, 8 and 16 KiB. */
  readonly sizes: readonly number[];
}

/** A mean of 6.2 KiB. */
export const financial1: Trace = {
  name: "Financial1",
  perSecond: 69,
  writeShare: 0.77,
  rewriteShare: 0.3,
  sizes: [0.65, 0.25, 0.1],
};

/** Its mean of 2.2 KiB is rounded up to a block. */
export const financial2: Trace = {
  name: "Financial2",
  perSecond: 125,
  writeShare: 0.18,
  rewriteShare: 0.4,
  sizes: [1],
};

export function requestsOf(trace: Trace, requests: number): TraceRequest[] {
  const { perSecond, writeShare, rewriteShare, sizes } = trace;
  const mix = sizes.flatMap((weight, at) =>
    [
      { kind: "read", bytes: 4 * KiB << at, weight: weight * (1 - writeShare) },
      { kind: "write", bytes: 4 * KiB << at, weight: weight * writeShare },
    ] as const
  );
  const arrivals = poisson(perSecond);
  const draw = seededDraw(1);
  const written: TraceRequest[] = [];
  return [...workload({ bytes: VOLUME_BYTES, requests, mix, arrivals })].flat().map((request) => {
    if (request.kind !== "write") return request;
    const earlier = draw() < rewriteShare && written[Math.floor(draw() * written.length)];
    if (!earlier) written.push(request);
    return earlier ? { ...earlier, atMs: request.atMs } : request;
  });
}

export interface Outcome extends Measurement {
  /** The blocks read from the array for each write request. */
  readonly prereads: number;
}

/** Replays requests on SATA disks, of which the volume takes the first 10 GiB or so. */
export async function onSata(
  options: Pick<TestbedOptions, "design" | "members" | "safety">,
  requests: readonly TraceRequest[],
  processes?: number,
): Promise<Outcome> {
  const disk = { model: "sata-1tb", scheduling: "clook" } as const;
  const bed = await Testbed.create({ ...options, bytes: VOLUME_BYTES, disk });
  if (options.safety === "full") await occupy(bed, requests);
  const measured = await bed.replay([requests], { processes });
  const { data, parity } = measured.byPurpose;
  const asked = requests.reduce((sum, it) => sum + (it.kind === "read" ? it.bytes : 0), 0);
  const prereads = (data.readBytes + parity.readBytes - asked) / (4 * KiB) / measured.writeRequests;
  return { ...measured, prereads };
}

/** In full safety a block that was never written is read for free, so this writes those in play. */
export async function occupy(bed: Testbed, requests: readonly TraceRequest[]): Promise<void> {
  await bed.warm([requests.map((it) => ({ ...it, kind: "write" }))]);
  await bed.settle();
}

export function saving(ours: number, baseline: number): number {
  return 100 * (1 - ours / baseline);
}
