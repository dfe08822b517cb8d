import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../core/flow/concurrently.ts";
import { defineOperator, policy } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import { bestCopy, type Copy, type CopyPolicy } from "./best-copy.ts";
import { allCells, isMirror, isMissing } from "./cells.ts";
import { disksKind } from "./disks.ts";
import type { Patch } from "./patch.ts";

const Options = z.strictObject({
  disks: uses(disksKind).describe("Says how busy each member is."),
  choose: policy<CopyPolicy>("copy").optional().describe("By default the shortest queue."),
});

/** Points each read of a mirrored stripe at one of its copies. Other stripes pass as they are. */
export const pickCopy = defineOperator(
  { name: "pickCopy", summary: "Spreads reads over mirrors.", options: Options, gives: "same" },
  ({ disks, choose = bestCopy() }: z.output<typeof Options>): OperatorFunction<Patch, Patch> => {
    let turn = 0;
    return concurrently((patch) => {
      for (const band of patch.bands) {
        const { stripe, first, stored, wanted: [asked] } = band;
        if (!isMirror(stripe.codec.code) || band.isWhole) continue;
        const cells = allCells(stripe.codec.code).filter((cell) =>
          disks.isSound(stripe.memberOf(cell)) && !isMissing(disks, band, cell)
        );
        if (cells.length === 0) continue;
        const copies = cells.map((cell): Copy => {
          const [member, block] = [stripe.memberOf(cell), stripe.blockOf(cell) + first];
          const positioningMs = disks.positioningMs(member, block);
          return { member, block, queue: disks.queueOf(member), positioningMs };
        });
        const cell = cells[choose(copies, turn++)];
        [stored[asked], stored[cell]] = [stored[cell], stored[asked]];
        band.wanted = [cell];
      }
    });
  },
);
