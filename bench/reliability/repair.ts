/** Members that fail and are repaired, as a chain whose state is the number that are down. */
import type { Census } from "./census.ts";
import type { Chain } from "./chain.ts";

/**
 * With several members down: one is rebuilt at a time (Chen's model), each at its own pace
 * (Angus's), or all in one pass. For m parities the first two differ by about m factorial.
 */
export const REPAIRS = ["serial", "parallel", "together"] as const;

/** How members fail and come back. Failures are independent, and their rate is constant. */
export interface Upkeep {
  readonly mttfHours: number;
  readonly mttrHours: number;
  readonly repair: (typeof REPAIRS)[number];
  /** At `i`: that a rebuild with `i` members down loses data to bad sectors. By default none does. */
  readonly rebuildRisks?: readonly number[];
}

/** Exact where all sets of a size fare alike. Otherwise it takes each survivable one as equally likely. */
export function repairChain({ members, hazards }: Census, upkeep: Upkeep): Chain {
  const { mttfHours, mttrHours, repair, rebuildRisks = [] } = upkeep;
  const moves = hazards.map(() => hazards.map(() => 0));
  const losses = hazards.map((hazard, down) => {
    const failures = (members - down) / mttfHours;
    const repairs = (repair === "parallel" ? down : Math.min(down, 1)) / mttrHours;
    const risk = rebuildRisks[down] ?? 0;
    if (hazard < 1) moves[down][down + 1] = failures * (1 - hazard);
    if (down > 0) moves[down][repair === "together" ? 0 : down - 1] = repairs * (1 - risk);
    return failures * hazard + repairs * risk;
  });
  return { moves, losses };
}
