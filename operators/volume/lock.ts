import { Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../core/flow/concurrently.ts";
import type { Locks, LockSpan } from "../../core/flow/locks.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { Ticket } from "../../core/flow/ticket.ts";
import { defineOperator, subflow } from "../../core/graph/define.ts";
import { type Kind, kind, uses } from "../../core/graph/resource.ts";
import type { Band } from "./band.ts";
import type { Patch } from "./patch.ts";

export const locksKind: Kind<Locks> = kind("locks", "acquire");

const Options = z.strictObject({
  locks: uses(locksKind).describe("The locks that all flows share."),
  around: subflow<Patch, unknown>().describe("Runs while the lock is held."),
  per: z.enum(["band", "stripe"]).default("band")
    .describe("Lock just the block positions that are touched, or whole stripes."),
});

/**
 * Runs each patch through a flow while it has its stripes to itself. Reads and scrubs share them.
 * The lock is released when the patch has settled in that flow, however it ends.
 */
export const lock = defineOperator(
  { name: "lock", summary: "Holds stripes around a flow.", options: Options, gives: "same" },
  ({ locks, around, per }: z.output<typeof Options>): OperatorFunction<Patch, Patch> => (source) =>
    new Observable((subscriber) => {
      const inside = new Entrance(around);
      subscriber.add(() => inside.close());
      const guarded = concurrently((patch: Patch) => {
        const isShared = patch.kind === "read" || patch.kind === "scrub";
        const hold = locks.acquire(spansOf(patch, per), isShared ? "shared" : "exclusive");
        const ticket = new Ticket();
        ticket.onSettled(hold.release);
        const enter = (): Promise<void> => {
          if (patch.bands.some(isGone)) patch.bands = patch.bands.filter((band) => !isGone(band));
          return inside.send(patch, ticket);
        };
        return hold.granted ? hold.granted.then(enter) : enter();
      });
      return guarded(source).subscribe(subscriber);
    }),
);

function isGone({ stripe }: Band): boolean {
  return stripe.isGone?.() === true;
}

function spansOf({ bands }: Patch, per: "band" | "stripe"): LockSpan[] {
  const spans: { key: number; from: number; to: number }[] = [];
  for (const { stripe: { key, depth }, first, count } of bands) {
    const [from, to] = per === "band" ? [first, first + count] : [0, depth];
    const last = spans.at(-1);
    if (last?.key === key && last.from <= from) last.to = Math.max(last.to, to);
    else spans.push({ key, from, to });
  }
  return spans;
}
