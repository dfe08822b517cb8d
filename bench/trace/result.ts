import type { Safety } from "../../pipelines/volume/format/label.ts";
import type { Measurement } from "../replay/measurement.ts";
import type { Contender } from "./contender.ts";
import type { Protection } from "./protection.ts";

/** No disk takes this long over a request, so it is spent in a queue. */
const OVERLOAD_MS = 2000;

/** How one design fared. It is also the form of `--json`. */
export interface TraceResult extends Measurement, Protection {
  readonly design: string;
  readonly members: number;
  readonly disk: string;
  readonly safety: Safety;
  readonly bytes: number;
  readonly blockBytes: number;
  /** `healthy` for a design that cannot lose a member, whatever was asked for. */
  readonly state: "healthy" | "degraded" | "rebuilding";
  /** The share of the volume that was written before the run. */
  readonly fill: number;
  /** The volume's size over that of all its members, logs and metadata included. */
  readonly usable: number;
  /** Whether requests came faster than it could serve them, so that times are mostly waiting. */
  readonly isOverloaded: boolean;
  /** The share of the time in which each simulated disk had work. */
  readonly busy: readonly number[];
  /** For member 0: under this load in the state `rebuilding`, and otherwise with none. */
  readonly rebuildMs: number | null;
  /** Latency against load, if that was asked for. */
  readonly curve: readonly { processes: number; requestsPerSecond: number; meanMs: number }[];
}

/** The part of a result that is found in the same way on simulated disks and on real ones. */
export function resultOf(
  { name, members, plan }: Contender,
  measured: Measurement,
  processes: number | undefined,
): Omit<TraceResult, keyof Protection | "disk" | "state" | "busy" | "rebuildMs" | "curve"> {
  const { bytes, blockBytes, safety } = plan.label;
  return {
    design: name,
    ...measured,
    members,
    safety,
    bytes,
    blockBytes,
    fill: 1,
    usable: bytes / plan.memberBytes.reduce((total, it) => total + it),
    isOverloaded: !processes && measured.p99Ms > OVERLOAD_MS,
  };
}
