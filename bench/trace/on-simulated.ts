/** Replays requests through a design on simulated disks, in virtual time. */
import { capacityOf } from "../../adapters/simulation/disk-model.ts";
import type { DiskName } from "../../adapters/simulation/disk-presets.ts";
import type { ReplayOptions } from "../replay/replay.ts";
import { Testbed } from "../replay/testbed.ts";
import type { Contender } from "./contender.ts";
import { mttdlOf, protectionOf } from "./protection.ts";
import { resultOf, type TraceResult } from "./result.ts";
import type { RequestSource } from "./source.ts";

/** The closed loops of the curve of latency against load, and the requests that each gets. */
const LOADS = [1, 2, 4, 8, 16, 32, 64];
const REQUESTS_AT_EACH_LOAD = 2000;
const WARMING_REQUESTS = 20_000;
const HOUR_MS = 3_600_000;

export interface SimulatedOptions
  extends Pick<ReplayOptions, "processes" | "speed" | "onProgress"> {
  readonly disk: DiskName;
  readonly state: TraceResult["state"];
  readonly seed: number;
  /** Also measure latency against load. */
  readonly withCurve?: boolean;
}

export async function benchOnSimulated(
  source: RequestSource,
  contender: Contender,
  options: SimulatedOptions,
): Promise<TraceResult> {
  const { members, plan } = contender;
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
  // Without the trace there is no exposure to measure.
  let protection = { ...protectionOf(await bed.status()), unprotectedShare: null as number | null };

  const canFail = plan.goesOnWithout([0]);
  const state = canFail ? options.state : "healthy";
  const replaying = { processes, speed, onProgress };
  if (state !== "healthy") await bed.fail(0);
  const rebuilding = state === "rebuilding"
    ? await bed.rebuild(source.batches(), replaying)
    : undefined;
  const measured = rebuilding ?? await bed.replay(source.batches(), replaying);
  const busy = bed.disks.map((it) => it.stats()).map(({ busyMs, elapsedMs }) =>
    elapsedMs > 0 ? busyMs / elapsedMs : 0
  );
  if (state === "healthy") protection = protectionOf(await bed.status());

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
  const rebuildHours = rebuildMs === null ? undefined : rebuildMs * fullDisks / HOUR_MS;
  return {
    ...resultOf(contender, measured, processes),
    disk,
    state,
    busy,
    rebuildMs,
    ...protection,
    mttdlHours: mttdlOf(contender, rebuildHours, protection.unprotectedShare),
    curve,
  };
}
