import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { runOf } from "../cells.ts";
import { disksKind } from "../disks.ts";
import type { Patch } from "../patch.ts";
import { spanOf } from "../write-cells.ts";
import { floatingKind } from "./floating-array.ts";

const Options = z.strictObject({
  array: uses(floatingKind).describe("Has the free blocks."),
  disks: uses(disksKind).describe("Says where each head is."),
});

/** Sends each new block whose old one was read to the free block that its head reaches first. */
export const floatCells = defineOperator(
  {
    name: "floatCells",
    summary: "Moves new blocks to the nearest free place in their cylinder.",
    options: Options,
    gives: "same",
  },
  ({ array, disks }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    concurrently((patch, ticket) => {
      for (const band of patch.bands) {
        band.next.forEach((bytes, cell) => {
          const member = band.stripe.memberOf(cell);
          if (!bytes || band.states[cell] !== "held" || !disks.isSound(member)) return;
          const berth = array.berth(
            band.stripe.index,
            cell,
            (it) => disks.positioningMs(member, it),
          );
          if (!berth) return;
          ticket.onSettled(berth.release);
          patch.writes.push({ ...runOf(band, cell, bytes), block: berth.block });
          patch.discards.push(spanOf(band, cell));
          patch.effects.push(berth.effect);
          band.next[cell] = undefined;
        });
      }
    }),
);
