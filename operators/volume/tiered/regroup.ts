import { Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { Entrance } from "../../../core/flow/entrance.ts";
import { defineOperator, subflow } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { Band } from "../band.ts";
import { allCells } from "../cells.ts";
import { locksKind } from "../lock.ts";
import { Patch } from "../patch.ts";
import type { PlacedStripe } from "../placed-stripe.ts";

/** A round that frees a group of extents, or moves one of them to another member. */
export interface Regrouping {
  readonly stripes: readonly PlacedStripe[];
  /** The member whose cells are to move. */
  readonly from?: number;
  /** Adds the change to a patch that holds those cells, as far as they could be had. */
  prepare(patch: Patch): void;
  /** Hears that the round is over, however it went. */
  end(): void;
}

const Options = z.strictObject({
  locks: uses(locksKind).describe("The locks that all flows share."),
  read: subflow<Patch, unknown>().describe("Gets the cells of an extent that moves."),
  write: subflow<Patch, unknown>().describe("Stores the change."),
});

/** Frees a group, or moves one of its extents, in one transaction and with all its stripes locked. */
export const regroup = defineOperator(
  {
    name: "regroup",
    summary: "Frees a group or moves an extent.",
    options: Options,
    gives: "same",
  },
  ({ locks, read, write }: z.output<typeof Options>): OperatorFunction<Regrouping, Regrouping> =>
  (source) =>
    new Observable((subscriber) => {
      const [reads, writes] = [new Entrance(read), new Entrance(write)];
      subscriber.add(() => (reads.close(), writes.close()));
      return source.pipe(concurrently(async (round, ticket) => {
        const { stripes, from } = round;
        const spans = stripes.map(({ key, depth }) => ({ key, from: 0, to: depth }));
        const hold = locks.acquire(spans, "exclusive");
        try {
          await hold.granted;
          const bands = stripes.map((stripe) =>
            Object.assign(new Band(stripe, 0, stripe.depth), {
              wanted: allCells(stripe.codec.code).filter((it) => stripe.memberOf(it) === from),
            })
          );
          const patch = new Patch("write", bands, ticket);
          await reads.send(patch);
          round.prepare(patch);
          await writes.send(patch);
        } finally {
          hold.release();
          round.end();
        }
      })).subscribe(subscriber);
    }),
);
