import type { VolumeHealth } from "../../pipelines/volume/health.ts";
import { failureMttdlHours } from "../reliability/assess.ts";
import type { Contender } from "./contender.ts";

/** How well a design keeps its data. */
export interface Protection {
  /** It can lose any this many members, at any moment. */
  readonly tolerance: number;
  /** What it survives, where that depends on which members go, or when. */
  readonly guarantees: readonly string[];
  /** The share of a healthy run with stale parity, for a design that measures it. */
  readonly unprotectedShare: number | null;
  /** From failures of whole disks, each full and rebuilt at the measured rate. */
  readonly mttdlHours: number | null;
}

/** All but the MTTDL, from the status of a volume that has all its members. */
export function protectionOf({ canLose, guarantees, facts }: VolumeHealth): Protection {
  const share = Object.values(facts).map((it) => it.unprotectedShare)
    .find((it) => typeof it === "number");
  return { tolerance: canLose, guarantees, unprotectedShare: share ?? null, mttdlHours: null };
}

/**
 * A design counts as exposed all the time, with only what it promises at every moment, unless it
 * has measured its exposure. Then the two rates of loss are weighted, as in the AFRAID paper.
 */
export function mttdlOf(
  { name, members, plan }: Contender,
  rebuildHours: number | undefined,
  unprotectedShare: number | null,
): number {
  const lossRate = (holds: (lost: readonly number[]) => boolean): number =>
    1 / failureMttdlHours(
      { name, members, survives: (lost) => holds(lost.toSorted((a, b) => a - b)) },
      { mttrHours: rebuildHours && Math.max(1e-4, rebuildHours) },
    );
  const share = unprotectedShare ?? 1;
  const whenCaughtUp = share < 1 ? (1 - share) * lossRate(plan.goesOnWithout) : 0;
  return 1 / (share * lossRate(plan.survives) + whenCaughtUp);
}
