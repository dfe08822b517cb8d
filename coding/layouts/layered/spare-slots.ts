import { InvalidInput } from "../../../core/errors.ts";
import { range } from "../../codes/draft.ts";
import type { Layout } from "../layout.ts";

/**
 * Gives each stripe `count` spare slots, on different members that hold nothing else of it. So a
 * member that is lost after a rebuild takes at most one moved cell of a stripe with it.
 *
 * The slots are dealt evenly. Stripes that share a member get theirs apart, since one rebuild
 * writes to them all. This is part of the stored format.
 */
export function withSpareSlots(layout: Layout, members: number, count: number): Layout {
  if (count === 0) return layout;
  const stripes = range(0, layout.period);
  const own = stripes.map((it) => [...new Set(layout.slots(it).map(({ member }) => member))]);
  const outside = members - own[0].length;
  if (count > outside) {
    throw new InvalidInput(
      `Spare space needs ${count} members outside each stripe, got ${outside}. Lower spares.`,
    );
  }
  /** By member: the stripes whose slots it holds, and how many of those lie on each member. */
  const guests = range(0, members).map((): number[] => []);
  const shared = guests.map(() => new Uint32Array(members));
  const isOpen = (stripe: number, member: number): boolean =>
    !own[stripe].includes(member) && !guests[member].includes(stripe);

  for (const stripe of stripes) {
    const clashes = shared.map((counts) => own[stripe].reduce((sum, it) => sum + counts[it], 0));
    const hosts = range(0, members).filter((member) => isOpen(stripe, member))
      .sort((a, b) => guests[a].length - guests[b].length || clashes[a] - clashes[b]);
    for (const host of hosts.slice(0, count)) {
      guests[host].push(stripe);
      for (const member of own[stripe]) shared[host][member]++;
    }
  }
  // The last stripes may have found only full members. Every member pays for the fullest.
  for (const full of guests) {
    guests.forEach((other, member) => {
      const at = full.length > other.length + 1 ? full.findIndex((it) => isOpen(it, member)) : -1;
      if (at >= 0) other.push(...full.splice(at, 1));
    });
  }

  const slots = stripes.map((stripe) => [...layout.slots(stripe)]);
  guests.forEach((held, member) =>
    held.forEach((stripe, at) => slots[stripe].push({ member, unit: layout.periodUnits + at }))
  );
  return {
    period: layout.period,
    periodUnits: layout.periodUnits + Math.max(...guests.map(({ length }) => length)),
    slots: (stripe) => slots[stripe],
  };
}
