import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../../core/flow/concurrently.ts";
import type { Ticket } from "../../../core/flow/ticket.ts";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { addressesKind } from "../addresses.ts";
import { locksKind } from "../lock.ts";
import type { Patch } from "../patch.ts";
import { stripeMapKind } from "./stripe-map.ts";

const Options = z.strictObject({
  map: uses(stripeMapKind).describe("Has the directory."),
  addresses: uses(addressesKind).describe("Keeps requests from the units meanwhile."),
  locks: uses(locksKind).describe("Keeps scrubs from the victim meanwhile."),
});

type Context = z.output<typeof Options>;

/**
 * Between `encode` and `writeCells`, saves the copying of units from a hot victim to hot partners:
 * the directory gives each partner the unit's row in place of its hole's. The partner's parity is
 * still written. The victim's is not, so this is done only where the patch empties the victim.
 *
 * It waits for nothing. If anything is in the way, or a member is not sound, the units are copied.
 */
export const exchangeUnits = defineOperator(
  {
    name: "exchangeUnits",
    summary: "Moves hot units by changing the directory.",
    options: Options,
    gives: "same",
  },
  (context: Context): OperatorFunction<Patch, Patch> =>
    concurrently((patch, ticket) => exchangeIn(context, patch, ticket)),
);

function exchangeIn(context: Context, patch: Patch, ticket: Ticket): void {
  const { directory, index, arrivals, disks, unitBlocks, counts } = context.map;
  // A rebuild goes by stripes, and would miss a row that left for one that it has passed.
  if (disks.isDegraded || patch.bands.some((it) => it.count < unitBlocks || it.voided.length > 0)) {
    return;
  }
  const moves = patch.bands.flatMap((band) =>
    band.changed.map((cell) => {
      const [partner, member] = [band.stripe.index, band.stripe.memberOf(cell)];
      return { band, cell, partner, member, ...arrivals.get(directory.slotOf(partner, member))! };
    })
  );
  const swaps = moves.filter((it) => index.isHot(it.partner));
  if (swaps.length === 0 || moves.some((it) => it.isStale)) return;
  const victim = directory.stripeOf(context.map.slotOf(moves[0].unit)!);
  if (!index.isHot(victim) || index.activeIn(victim).length !== moves.length) return;
  if (!holdAll(context, victim, moves.map((it) => it.unit), ticket)) return;

  for (const { band, cell } of swaps) [band.next[cell], band.states[cell]] = [undefined, "held"];
  // What the victim is left with becomes zeros, so that it stays consistent.
  for (const member of directory.members) {
    const swap = swaps.find((it) => it.member === member);
    patch.discards.push(directory.spanOf(swap?.partner ?? victim, member));
  }
  patch.effects.push(() => {
    for (const { member, partner } of swaps) directory.swap(member, victim, partner);
    counts.exchanged += swaps.length;
  });
}

/** What it gets is held until the ticket settles, whether or not it gets all. */
function holdAll(
  { map, addresses, locks }: Context,
  victim: number,
  units: readonly number[],
  ticket: Ticket,
): boolean {
  const { key, depth } = map.directory.stripeAt(victim);
  const whole = [{ key, from: 0, to: depth }];
  if (!locks.isFree(whole)) return false;
  ticket.onSettled(locks.acquire(whole, "exclusive").release);
  return units.every((unit) => {
    const hold = addresses.holdIfFree(unit * map.unitBlocks, map.unitBlocks);
    if (hold) ticket.onSettled(hold.release);
    return hold !== undefined;
  });
}
