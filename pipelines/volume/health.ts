import type { Json } from "../../core/graph/print.ts";
import type { Range } from "../../operators/volume/losses.ts";
import type { Findings, VolumeDamage } from "./findings.ts";
import type { Safety } from "./format/label.ts";
import type { DesignSite } from "./site.ts";
import type { Stray } from "./store/roll-call.ts";
import type { Wired } from "./wiring.ts";

/** How many sets of members are tried to find out how many more may fail. */
const MAX_TRIES = 3000;

/** One position of a volume, or a device that fills none. */
export interface VolumeMember {
  /** `null` for a device that fills no position. It is left untouched. */
  readonly position: number | null;
  /** `null` if no device is known for this position. */
  readonly location: string | null;
  /** `stale` has missed writes, and `rebuilding` is a replacement. `failed` was dropped while open. */
  readonly state: "ok" | "stale" | "rebuilding" | "missing" | "failed" | Stray["state"];
  /** For `stale` and `rebuilding`: the share that is up to date. */
  readonly progress?: number;
  readonly problem?: string;
}

/** The state of a volume, as `status`, `scrub` and `repair` report it. */
export interface VolumeHealth {
  /** `degraded`: all can be read, but with less redundancy. `lost`: some cannot. */
  readonly health: "healthy" | "degraded" | "lost";
  readonly set: string;
  readonly design: string;
  readonly code: string;
  readonly kernel: string;
  readonly safety: Safety;
  readonly bytes: number;
  readonly blockBytes: number;
  /** The most that it can grow to. Missing if its design cannot grow. */
  readonly limits?: { readonly members: number; readonly bytes: number };
  /** How many more members, whichever they are, can fail at any moment without loss. */
  readonly canLose: number;
  /** What it survives when all members are sound, where that depends on which go, or when. */
  readonly guarantees: readonly string[];
  readonly members: readonly VolumeMember[];
  /** What the design says of its logs, maps and caches. */
  readonly facts: Readonly<Record<string, Readonly<Record<string, Json>>>>;
  /** These three are complete only after a scrub. At most 100,000 ranges are listed. */
  readonly damage: readonly VolumeDamage[];
  readonly lost: readonly Range[];
  readonly lostBytes: number;
}

export function healthOf(
  { store, site }: Wired,
  strays: readonly Stray[],
  found: Pick<Findings, "damage" | "lost" | "lostBytes"> = { damage: [], lost: [], lostBytes: 0 },
): VolumeHealth {
  const { label, members: { seats, down, failure } } = store;
  const { damage, lost, lostBytes } = found;
  const members = seats.map(({ device, standing, problem }, position): VolumeMember => {
    const location = device?.name ?? null;
    if (problem) return { position, location, state: "failed", problem };
    if (!standing || !device) return { position, location, state: device ? "ok" : "missing" };
    const state = standing.state === "stale" ? "stale" : "rebuilding";
    return {
      position,
      location,
      state,
      progress: Math.min(1, standing.rebuilt / label.blocks[position]),
    };
  });
  // A stale member has all that did not change, so only a scrub can tell whether any is lost.
  const gone = down.filter((it) => !seats[it].device || seats[it].standing!.state === "blank");
  const isLost = lostBytes > 0 || !site.survives(gone);
  const isDegraded = down.length > 0 || damage.length > 0 || failure !== undefined;
  return {
    health: isLost ? "lost" : isDegraded ? "degraded" : "healthy",
    set: label.set,
    design: label.design.name,
    // A log with one copy has no code to speak of.
    code: [...new Set(site.codecs.map(({ code }) => code.name))]
      .filter((name, at) => at === 0 || name !== "none:1").join(", "),
    kernel: site.codecs[0].kernel,
    safety: label.safety,
    bytes: label.bytes,
    blockBytes: label.blockBytes,
    ...label.limits && { limits: { members: label.limits.members, bytes: label.limits.bytes } },
    canLose: canLose(site, down),
    guarantees: site.guarantees,
    members: [
      ...members,
      ...strays.map(({ device, state }) => ({ position: null, location: device.name, state })),
    ],
    facts: Object.fromEntries([...site.reports].map(([name, facts]) => [name, facts()])),
    damage,
    lost,
    lostBytes,
  };
}

/** Never too high. It is exact unless there are very many sets of members to try. */
function canLose(site: DesignSite, down: readonly number[]): number {
  const sound = [...Array(site.members).keys()].filter((member) => !down.includes(member));
  const tolerance = Math.min(site.promisedTolerance, ...site.regions.map((it) => it.tolerance));
  let tries = 0;
  const survivesAll = (lost: readonly number[], from: number, more: number): boolean => {
    if (more === 0) {
      return ++tries <= MAX_TRIES && site.isSafeWithout(lost.toSorted((a, b) => a - b));
    }
    return sound.slice(from, sound.length - more + 1).every((member, at) =>
      survivesAll([...lost, member], from + at + 1, more - 1)
    );
  };
  let count = Math.max(0, tolerance - down.length);
  while (count + 1 < sound.length && survivesAll(down, 0, count + 1)) count++;
  return count;
}
