import { filter, mergeAll, type OperatorFunction, pipe } from "rxjs";
import * as z from "zod";
import { stage } from "../core/flow/stage.ts";
import { defineOperator } from "../core/graph/define.ts";
import { type Kind, kind, uses } from "../core/graph/resource.ts";
import type { Stripe } from "./stripe.ts";

/** Where the columns of segments are written to. */
export interface ShardSink {
  /** Appends stripes to their segments. Those of one segment come in order. */
  append(window: readonly Stripe[]): Promise<void>;
  /** Makes a segment durable. */
  publish(segment: string): Promise<void>;
}

export const shardSinkKind: Kind<ShardSink> = kind("shard sink", "publish");

const Options = z.strictObject({
  to: uses(shardSinkKind).describe("The members to write to."),
  syncs: z.int().positive().default(2).describe("How many segments may be syncing at once."),
});

/**
 * Writes each column of a window of stripes to its member, and gives the last stripe of each
 * segment once that segment is durable. The next segment is written while this one syncs.
 * Once a stripe has failed, no later one of its pack comes out, so that pack is never committed.
 */
export const writeShards = defineOperator(
  {
    name: "writeShards",
    summary: "Stores segments, one shard a member.",
    options: Options,
    takes: "lists of stripes",
    gives: "stripes",
  },
  <S extends Stripe>({ to, syncs }: z.output<typeof Options>): OperatorFunction<S[], S> =>
    pipe(
      stage(async (window: S[]) => {
        await to.append(window.filter((stripe) => stripe.payloadBytes > 0));
        return window;
      }),
      mergeAll(),
      filter((stripe) => stripe.endsSegment),
      stage(async (stripe) => {
        if (stripe.payloadBytes > 0) await to.publish(stripe.segment);
        return stripe;
      }, { concurrency: syncs }),
      stage((stripe, ticket) => {
        ticket.checkOrigins();
        return stripe;
      }),
    ),
);
