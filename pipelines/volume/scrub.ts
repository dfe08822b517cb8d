/** Reads and checks all that a volume holds, and for a repair rewrites what is bad. */
import { assertMemberFault } from "../../core/errors.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { allCells } from "../../operators/volume/cells.ts";
import type { Patch } from "../../operators/volume/patch.ts";
import type { PlacedStripe } from "../../operators/volume/placed-stripe.ts";
import type { Findings } from "./findings.ts";
import { labelWrites, readHead } from "./format/head.ts";
import { progressOf, type Upkeep } from "./progress.ts";
import type { Store } from "./store/store.ts";
import { VOID } from "./store/sums.ts";
import { sweep } from "./sweep.ts";
import type { Wired } from "./wiring.ts";

export async function scrub(
  wired: Wired,
  kind: "scrub" | "repair",
  findings: Findings,
  job: Upkeep,
): Promise<void> {
  const { store, site, journal } = wired;
  // Or the last group would be checked in memory, while it relies on records that nobody checks.
  if (kind === "repair") await journal.checkpoint();
  await checkPages(wired, kind, findings, job.signal, (member) => wired.disks.isSound(member));
  if (kind === "repair") await restorePadding(wired);
  const flow = new Entrance<Patch>(wired.flow("scrub", { pace: job.pace }));
  const report = progressOf(store, job, "scrubbing");
  try {
    for (const region of site.regions.toSorted((a, b) => a.start - b.start)) {
      await sweep(store, region, {
        kind,
        flow,
        signal: job.signal,
        from: 0,
        wanted: (stripe) => cellsToCheck(store, stripe),
        done(patch, before) {
          findings.add(patch, (member) => wired.disks.isPresent(member));
          report(before);
        },
      });
    }
  } finally {
    flow.close();
  }
  await checkHeads(wired, kind, findings);
  if (kind === "repair") await journal.flush();
}

/** None of a stripe that was never written. A sweep skips only whole periods, which may be long. */
function cellsToCheck({ sums }: Store, stripe: PlacedStripe): number[] {
  const cells = allCells(stripe.codec.code);
  const isUsed = (cell: number): boolean =>
    sums.isUsed(stripe.memberOf(cell), stripe.blockOf(cell), stripe.depth);
  return cells.some(isUsed) ? cells : [];
}

/** Checks the copies of the metadata on some members. A repair has each bad page written anew. */
export async function checkPages(
  { store, journal }: Wired,
  kind: "scrub" | "repair",
  findings: Findings | undefined,
  signal: AbortSignal,
  isChecked: (member: number) => boolean,
): Promise<void> {
  const { pages, geometry, members } = store;
  for (const batch of pages.used()) {
    signal.throwIfAborted();
    const bad = (await Promise.all(batch.map((page) => pages.check(page, isChecked)))).flat();
    for (const { member } of bad) findings?.note(member, "metadata", 1);
    if (kind === "scrub") continue;
    for (const page of new Set(bad.map((it) => it.page))) {
      if (await pages.load(page) && pages.peek(page)) pages.edit(page);
      // With every copy tried, its blocks are lost. Saying so lets them be written again.
      else if (
        geometry.holdersOf(page).every((it) => members.seats[it].device) && !await pages.load(page)
      ) {
        pages.reset(page, VOID);
      }
    }
    if (!journal.hasRoom(0, new Map())) await journal.flush();
    await store.host.clock.yield?.();
  }
}

/** Nobody would write it again after its checksums were lost, and its stripe would get no parity. */
async function restorePadding({ site, disks }: Wired): Promise<void> {
  for (const span of site.regions.flatMap((region) => [...region.padding?.() ?? []])) {
    const bytes = new Uint8Array(span.blocks * disks.blockBytes);
    const faults = disks.isPaper ? [] : await disks.read([{ ...span, bytes, purpose: "safety" }]);
    if (faults.length > 0 && disks.isSound(span.member)) await disks.apply({ discards: [span] });
  }
}

async function checkHeads(
  { store, journal }: Wired,
  kind: "scrub" | "repair",
  findings: Findings,
): Promise<void> {
  const { members } = store;
  for (const [position, { device, standing }] of members.seats.entries()) {
    if (!device || standing) continue;
    const isIntact = (): Promise<boolean> =>
      readHead(device).then(
        (head) => head?.isIntact === true,
        (error) => (assertMemberFault(error), false),
      );
    // Twice, since a marker may be caught while it is being written.
    if (await isIntact() || await isIntact()) continue;
    findings.note(position, "metadata", 1);
    if (kind === "scrub") continue;
    await rewriteLabels(store, position);
    journal.announce();
  }
}

/** One at a time, so that a crash cannot tear both. */
export async function rewriteLabels({ label, members }: Store, position: number): Promise<void> {
  for (const write of labelWrites({ ...label, position })) {
    await members.write([{ member: position, ...write, purpose: "safety" }]);
    await members.flush([position]);
  }
}
