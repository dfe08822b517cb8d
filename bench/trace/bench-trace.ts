/** Replays one source of requests through several designs, on simulated disks. */
import { capacityOf } from "../../adapters/simulation/disk-model.ts";
import type { DiskName } from "../../adapters/simulation/disk-presets.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import { assess } from "../reliability/assess.ts";
import type { Measurement } from "../replay/measurement.ts";
import type { ReplayOptions } from "../replay/replay.ts";
import { Testbed } from "../replay/testbed.ts";
import type { Contender } from "./contender.ts";
import type { RequestSource } from "./source.ts";

export const STATES = ["healthy", "degraded", "rebuilding"] as const;

/** The closed loops of the curve of latency against load, and the requests that each gets. */
const LOADS = [1, 2, 4, 8, 16, 32, 64];
const REQUESTS_AT_EACH_LOAD = 2000;
const WARMING_REQUESTS = 20_000;
/** No disk takes this long over a request, so it is spent in a queue. */
const OVERLOAD_MS = 2000;
const HOUR_MS = 3_600_000;

export interface TraceOptions extends Pick<ReplayOptions, "processes" | "speed"> {
  readonly disk: DiskName;
  readonly state: (typeof STATES)[number];
  readonly seed: number;
  /** Also measure latency against load. */
  readonly withCurve?: boolean;
  readonly onProgress?: (design: string, requests: number) => void;
}

/** How one design fared. */
export interface TraceResult extends Measurement {
  readonly design: string;
  readonly members: number;
  readonly disk: string;
  readonly safety: Safety;
  readonly blockBytes: number;
  /** `healthy` for a design that cannot lose a member, whatever was asked for. */
  readonly state: TraceOptions["state"];
  /** The share of the volume that was written before the run. */
  readonly fill: number;
  /** The volume's size over that of all its members, logs and metadata included. */
  readonly usable: number;
  /** The share of the time in which each disk had work. */
  readonly busy: readonly number[];
  /** Whether requests came faster than it could serve them, so that times are mostly waiting. */
  readonly isOverloaded: boolean;
  /** For member 0: under this load in the state `rebuilding`, and otherwise with none. */
  readonly rebuildMs: number | null;
  /** From failures of whole disks, each full and rebuilt at that rate. */
  readonly mttdlHours: number | null;
  readonly curve: readonly { processes: number; requestsPerSecond: number; meanMs: number }[];
}

export async function benchTrace(
  source: RequestSource,
  contender: Contender,
  options: TraceOptions,
): Promise<TraceResult> {
  const { name, members, plan } = contender;
  const { bytes, blockBytes, safety } = plan.label;
  const { disk, seed, processes, speed, onProgress } = options;
  const bed = await Testbed.create({
    design: plan.design,
    members,
    bytes,
    blockBytes,
    safety,
    seed,
    disk: { model: disk, scheduling: "sstf" },
  });
  await bed.prefill();
  await bed.warm(source.batches(WARMING_REQUESTS));

  const canFail = plan.goesOnWithout([0]);
  const state = canFail ? options.state : "healthy";
  const replaying = {
    processes,
    speed,
    onProgress: (requests: number) => onProgress?.(name, requests),
  };
  if (state !== "healthy") await bed.fail(0);
  const rebuilding = state === "rebuilding"
    ? await bed.rebuild(source.batches(), replaying)
    : undefined;
  const measured = rebuilding ?? await bed.replay(source.batches(), replaying);
  const busy = bed.disks.map((it) => it.stats()).map(({ busyMs, elapsedMs }) =>
    elapsedMs > 0 ? busyMs / elapsedMs : 0
  );

  const curve = [];
  for (const load of options.withCurve ? LOADS : []) {
    const { requestsPerSecond, meanMs } = await bed.replay(source.batches(REQUESTS_AT_EACH_LOAD), {
      processes: load,
    });
    curve.push({ processes: load, requestsPerSecond, meanMs });
  }
  if (canFail && state === "healthy") await bed.fail(0);
  const rebuildMs = canFail ? (rebuilding ?? await bed.rebuild()).rebuildMs : null;
  const fullDisks = capacityOf(bed.disks[0].model) / plan.memberBytes[0];
  return {
    design: name,
    ...measured,
    members,
    disk,
    safety,
    blockBytes,
    state,
    fill: 1,
    usable: bytes / plan.memberBytes.reduce((total, it) => total + it),
    busy,
    isOverloaded: !processes && measured.p99Ms > OVERLOAD_MS,
    rebuildMs,
    mttdlHours: mttdlOf(
      contender,
      rebuildMs === null ? undefined : rebuildMs * fullDisks / HOUR_MS,
    ),
    curve,
  };
}

/** By what the design promises at any moment, so it is low for one that defers its parity. */
function mttdlOf({ name, members, plan }: Contender, rebuildHours: number | undefined): number {
  const survives = (lost: readonly number[]): boolean =>
    plan.survives(lost.toSorted((a, b) => a - b));
  const mttrHours = rebuildHours && Math.max(1e-4, rebuildHours);
  return assess({ name, members, survives }, { mttrHours, runs: 100 }).failures.mttdlHours;
}
