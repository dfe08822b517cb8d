import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../core/flow/concurrently.ts";
import type { Locks } from "../../core/flow/locks.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import type { Band } from "./band.ts";
import { disksKind } from "./disks.ts";
import { encodeBand } from "./encode.ts";
import { locksKind } from "./lock.ts";
import type { Patch } from "./patch.ts";

const Options = z.strictObject({
  locks: uses(locksKind).describe("Says whether a read still waits for what a slot held."),
  disks: uses(disksKind).describe("Gives the block size."),
});

/**
 * Lets a repair mend rows in which only free slots are beyond decoding, by storing zeros there with
 * new parity. Nobody would overwrite them, and until then the rest of the row has no redundancy.
 * A slot counts as free if it holds none of the volume's blocks, so a log of records must not use it.
 */
export const clearHoles = defineOperator(
  {
    name: "clearHoles",
    summary: "Zeroes free slots that are lost.",
    options: Options,
    gives: "same",
  },
  ({ locks, disks: { blockBytes } }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => {
      if (patch.kind !== "repair" || patch.bands.every((band) => band.isWhole)) return;
      patch.bands = patch.bands.flatMap((band) => band.isWhole ? band : band.split(blockBytes));
      for (const band of patch.bands) if (!band.isWhole) clear(patch, band, locks, blockBytes);
    }),
);

function clear(patch: Patch, band: Band, locks: Locks, blockBytes: number): void {
  const { stripe, first, next, stored, states } = band;
  const lost = stripe.codec.code.dataCells.filter((cell) => !band.holds(cell));
  if (lost.length === 0 || lost.some((cell) => stripe.addressOf(cell, first) !== undefined)) return;
  if (locks.claimsOn({ key: stripe.key, from: first, to: first + 1 }) > 1) return;
  band.changed = lost;
  for (const cell of lost) next[cell] = new Uint8Array(blockBytes);
  encodeBand(patch, band);
  next.forEach((bytes, cell) => {
    if (!bytes) return;
    stored[cell] = bytes;
    if (!band.holds(cell)) states[cell] = states[cell] === "damaged" ? "mended" : "restored";
  });
}
