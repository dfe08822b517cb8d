import { solve } from "../../../coding/solve.ts";
import { Ticket } from "../../../core/flow/ticket.ts";
import type { Band } from "../band.ts";
import { allCells, fetchCells } from "../cells.ts";
import type { Disks } from "../disks.ts";
import { lostRanges, type Range } from "../losses.ts";
import { Patch } from "../patch.ts";

/**
 * The bytes of some bands that cannot be decoded without their `stale` parity. Only members that
 * `isSuspect` are asked, and an absent one answers from the checksums: it lacks all but zeros.
 */
export async function lossesIn(
  bands: Band[],
  stale: readonly number[],
  disks: Disks,
  isSuspect: (member: number) => boolean,
): Promise<Range[]> {
  const ticket = new Ticket();
  const patch = new Patch("scrub", bands, ticket);
  await fetchCells(
    patch,
    disks,
    ({ stripe }) => allCells(stripe.codec.code).filter((cell) => isSuspect(stripe.memberOf(cell))),
  ).finally(() => ticket.release());
  for (const band of patch.bands) {
    const { code } = band.stripe.codec;
    const isFailed = (cell: number): boolean => !!band.states[cell] && !band.holds(cell);
    const wanted = code.dataCells.filter(isFailed);
    if (wanted.length === 0) continue;
    const unknown = allCells(code).filter((cell) => isFailed(cell) || stale.includes(cell));
    band.wanted = solve(code, { wanted, unknown }).unrecoverable;
  }
  return lostRanges(patch.bands, disks.blockBytes);
}
