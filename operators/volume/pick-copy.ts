import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../core/flow/concurrently.ts";
import { defineOperator, definePolicy, policy } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import { allCells, isMissing } from "./cells.ts";
import { disksKind } from "./disks.ts";
import type { Patch } from "./patch.ts";

/** One of the places that a mirrored block can be read from. */
export interface Copy {
  readonly member: number;
  readonly block: number;
  /** The requests that the member is working on. */
  readonly queue: number;
  readonly positioningMs: number;
}

/** Chooses among copies by index. `turn` counts the reads, for policies that take turns. */
export type CopyPolicy = (copies: readonly Copy[], turn: number) => number;

/** The copy with the least of something. Equal ones take turns. */
export const leastBusy = definePolicy({
  name: "leastBusy",
  kind: "copy",
  summary: "Reads the copy with the shortest queue or the nearest head, or each in turn.",
  options: z.strictObject({
    by: z.enum(["queue", "positioning", "turn"]).default("queue").describe("What to keep low."),
  }),
}, ({ by }): CopyPolicy => (copies, turn) => {
  const costOf = ({ queue, positioningMs }: Copy): number =>
    by === "turn" ? 0 : by === "queue" ? queue : queue * 1000 + positioningMs;
  let best = turn % copies.length;
  copies.forEach((copy, at) => costOf(copy) < costOf(copies[best]) && (best = at));
  return best;
});

const Options = z.strictObject({
  disks: uses(disksKind).describe("Says how busy each member is."),
  choose: policy<CopyPolicy>("copy").optional().describe("By default the shortest queue."),
});

/** Points each read of a mirrored stripe at one of its copies. Other stripes pass as they are. */
export const pickCopy = defineOperator(
  { name: "pickCopy", summary: "Spreads reads over mirrors.", options: Options, gives: "same" },
  ({ disks, choose = leastBusy() }: z.output<typeof Options>): OperatorFunction<Patch, Patch> => {
    let turn = 0;
    return concurrently((patch) => {
      for (const band of patch.bands) {
        const { stripe, first, stored, wanted: [asked] } = band;
        if (!stripe.codec.code.name.startsWith("mirror:") || band.isWhole) continue;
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
