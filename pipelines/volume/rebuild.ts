/** Brings stale and blank members up to date, and absent ones into spare space. */
import type { Planner } from "../../coding/planners/planner.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { allCells } from "../../operators/volume/cells.ts";
import type { Patch } from "../../operators/volume/patch.ts";
import type { PlacedStripe } from "../../operators/volume/placed-stripe.ts";
import type { Findings } from "./findings.ts";
import { progressOf, type Upkeep } from "./progress.ts";
import { checkPages, rewriteLabels } from "./scrub.ts";
import type { Seat } from "./store/seat.ts";
import { sweep } from "./sweep.ts";
import type { Wired } from "./wiring.ts";

export interface Rebuild extends Upkeep {
  readonly planner?: Planner;
  readonly windowBytes?: number;
  /** Whether absent members are rebuilt into spare space. */
  readonly usesSpares: boolean;
}

/** Its progress is committed with what it writes, so after a crash it goes on from there. */
export async function rebuild(wired: Wired, findings: Findings, job: Rebuild): Promise<void> {
  const { store: { members }, site } = wired;
  const isHeldBack = (member: number): boolean =>
    !!members.seats[member].device && site.regions.some((it) => it.holdsBack?.(member));
  for (;;) {
    const waiting = members.down.filter(isHeldBack);
    await rebuildMembers(wired, members.down.filter((it) => !waiting.includes(it)), findings, job);
    if (waiting.every(isHeldBack)) return;
  }
}

async function rebuildMembers(
  wired: Wired,
  down: readonly number[],
  findings: Findings,
  job: Rebuild,
): Promise<void> {
  const { store, site, journal } = wired;
  const { members } = store;
  const targets = new Map(down.map((member) => [member, members.seats[member]]));
  const present = [...targets.keys()].filter((member) => targets.get(member)!.device);
  const isStill = (member: number): boolean =>
    members.seats[member] === targets.get(member) && !!members.seats[member].device;
  const absent = job.usesSpares ? [...targets.keys()].filter((it) => !present.includes(it)) : [];
  for (const member of targets.keys()) {
    if (!present.includes(member) && !absent.includes(member)) targets.delete(member);
  }

  const reconstruct = job.planner && { planner: job.planner };
  const flow = new Entrance<Patch>(wired.flow("rebuild", { pace: job.pace, reconstruct }));
  const report = progressOf(store, job, "rebuilding");
  try {
    for (const region of site.regions.toSorted((a, b) => a.start - b.start)) {
      const obstacle = await region.vacate?.(absent, job.signal);
      if (obstacle) store.warn(`${obstacle}, so redundancy is not restored without a replacement.`);
      const own = region.members.filter((it) =>
        present.includes(it) || (region.spares && absent.includes(it))
      );
      if (own.length === 0) continue;
      await sweep(store, region, {
        kind: "rebuild",
        flow,
        signal: job.signal,
        windowBytes: job.windowBytes,
        from: Math.min(...own.map((member) => targets.get(member)!.standing!.rebuilt)),
        wanted: (stripe) => cellsToRebuild(wired, stripe, targets),
        done(patch, before) {
          findings.add(patch, (member) => own.includes(member) || wired.disks.isPresent(member));
          for (const member of own) if (isStill(member)) advance(members.seats[member], before);
          report(before);
        },
      });
      region.rebuilt?.(own.filter((member) => absent.includes(member)));
    }
  } finally {
    flow.close();
  }
  await checkPages(
    wired,
    "repair",
    undefined,
    job.signal,
    (it) => present.includes(it) && isStill(it),
  );
  for (const member of present) if (isStill(member)) await rewriteLabels(store, member);
  for (const member of present) if (isStill(member)) members.seats[member].noteSound();
  if (present.length > 0) members.noteChange();
  await journal.flush();
}

function advance(seat: Seat, before: number): void {
  if (before > seat.standing!.rebuilt) seat.standing = { ...seat.standing!, rebuilt: before };
}

/** A stale member's cells are read and checked. Of a blank one, only what it lacks is wanted. */
function cellsToRebuild(
  { disks }: Wired,
  stripe: PlacedStripe,
  targets: ReadonlyMap<number, Seat>,
): number[] {
  const { code } = stripe.codec;
  return allCells(code).filter((cell) => {
    const member = stripe.memberOf(cell);
    const move = stripe.moveOf?.(Math.floor(cell / code.rows));
    if (move && (targets.has(member) || targets.has(move.member))) return true;
    const seat = targets.get(member);
    if (!seat?.device) return false;
    return seat.standing?.state === "stale" ||
      disks.isLost(member, stripe.blockOf(cell), stripe.depth);
  });
}
