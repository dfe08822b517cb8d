/** Walks through the stripes of a region, for a scrub or a rebuild. */
import type { Entrance } from "../../core/flow/entrance.ts";
import { Ticket } from "../../core/flow/ticket.ts";
import { MiB } from "../../core/units.ts";
import { Band } from "../../operators/volume/band.ts";
import { Patch } from "../../operators/volume/patch.ts";
import type { PlacedStripe } from "../../operators/volume/placed-stripe.ts";
import type { Region } from "../../operators/volume/site.ts";
import type { Store } from "./store/store.ts";

/** A planner sees this much at once, and users wait for no more than this. */
const WINDOW_BYTES = 2 * MiB;
const WINDOW_STRIPES = 64;
const WINDOWS_AT_ONCE = 4;

export interface Sweep {
  readonly kind: "scrub" | "repair" | "rebuild";
  readonly flow: Entrance<Patch>;
  readonly signal: AbortSignal;
  /** Stripes whose anchor is before this block are done already. */
  readonly from: number;
  readonly windowBytes?: number;
  wanted(stripe: PlacedStripe): readonly number[];
  /** Hears of each patch in order, and of the block before which all is now done. */
  done(patch: Patch, before: number): void;
}

interface Window {
  readonly bands: Band[];
  /** The anchor of the stripe that follows it. */
  readonly before: number;
}

/** Resolves or rejects only once nothing of it is under way. */
export async function sweep(store: Store, region: Region, job: Sweep): Promise<void> {
  const { kind, flow, signal, done } = job;
  const running: { patch: Patch; before: number; sent: Promise<void> }[] = [];
  const unsettled = new Set<Ticket>();
  // A failed ticket is what calls off a patch that waits in `pace`.
  const callOff = (): void => unsettled.forEach((ticket) => ticket.hold().fail(signal.reason));
  const finishOldest = async (): Promise<void> => {
    const { patch, before, sent } = running.shift()!;
    await sent;
    done(patch, before);
  };
  signal.addEventListener("abort", callOff);
  try {
    for (const { bands, before } of windowsOf(store, region, job)) {
      signal.throwIfAborted();
      const ticket = new Ticket();
      const patch = new Patch(kind, bands, ticket);
      unsettled.add(ticket);
      ticket.onSettled(() => unsettled.delete(ticket));
      const sent = flow.send(patch, ticket);
      sent.catch(() => {});
      if (running.push({ patch, before, sent }) >= WINDOWS_AT_ONCE) await finishOldest();
      // Cached devices answer at once, and would keep users and signals waiting to the end.
      await store.host.clock.yield?.();
    }
    while (running.length > 0) await finishOldest();
  } finally {
    await Promise.allSettled(running.map(({ sent }) => sent));
    signal.removeEventListener("abort", callOff);
  }
}

function* windowsOf(store: Store, region: Region, job: Sweep): Generator<Window> {
  const { from, wanted, windowBytes = WINDOW_BYTES } = job;
  // A window is stored in one transaction.
  const { journalBlocks } = store.label;
  const most = journalBlocks > 0 ? Math.floor(journalBlocks / 2 / region.columnBlocks) : Infinity;
  const least = job.kind === "rebuild" && !job.windowBytes ? region.rebuildStripes ?? 0 : 0;
  let [bands, bytes, stripes]: [Band[], number, number] = [[], 0, 0];
  for (const stripe of usedStripes(store, region, from, job.kind === "rebuild")) {
    const isFull = bytes >= windowBytes && bands.length >= least;
    if (isFull || stripes >= WINDOW_STRIPES || bands.length >= most) {
      yield { bands, before: stripe.anchor };
      [bands, bytes, stripes] = [[], 0, 0];
    }
    stripes++;
    const band = new Band(stripe, 0, stripe.depth);
    if ((band.wanted = wanted(stripe)).length === 0) continue;
    const { rows, columns } = stripe.codec.code;
    bands.push(band);
    bytes += rows * columns * stripe.depth * store.label.blockBytes;
  }
  if (stripes > 0) yield { bands, before: bands.at(-1)?.stripe.anchor ?? from };
}

/** Leaves out long stretches that were never written, unless columns must move there too. */
function* usedStripes(
  { sums }: Store,
  region: Region,
  from: number,
  isRebuild: boolean,
): Generator<PlacedStripe> {
  if (region.listsUsedOnly) return yield* region.stripesFrom(from);
  const nextUsed = (block: number): number =>
    isRebuild && region.spares ? block : sums.nextUsed(block);
  search: for (let used; (used = nextUsed(Math.max(from, region.start))) >= 0;) {
    for (const stripe of region.stripesFrom(used)) {
      if (stripe.anchor < from) continue;
      if (stripe.anchor > used && (used = nextUsed(stripe.anchor)) !== stripe.anchor) {
        from = stripe.anchor;
        continue search;
      }
      yield stripe;
    }
    return;
  }
}
