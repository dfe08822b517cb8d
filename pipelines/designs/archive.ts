import { defineDesign } from "../../core/graph/design.ts";
import { flow } from "../../core/graph/flow.ts";
import { given } from "../../core/graph/resource.ts";
import { aggregateStripe, layoutKind, type StripeInput } from "../../operators/aggregate-stripe.ts";
import { batch } from "../../operators/batch.ts";
import { commit, ledgerKind } from "../../operators/commit.ts";
import { encode } from "../../operators/encode.ts";
import { logKind, logRedirect } from "../../operators/log-redirect.ts";
import { endsSegment, greedy, planner } from "../../operators/policies.ts";
import { preread } from "../../operators/preread.ts";
import { reclaim } from "../../operators/reclaim.ts";
import { reconstruct } from "../../operators/reconstruct.ts";
import { cellReaderKind, codecKind, credit, poolKind } from "../../operators/resources.ts";
import type { Stripe } from "../../operators/stripe.ts";
import { shardSinkKind, writeShards } from "../../operators/write-shards.ts";

const codec = given("codec", codecKind);
const buffers = given("buffers", poolKind);
const layout = given("layout", layoutKind);
const cells = given("cells", cellReaderKind);
const shards = given("shards", shardSinkKind);
const catalog = given("catalog", ledgerKind);
const log = given("log", logKind);
const inFlight = credit("inFlight", { bytes: "32MiB" });

// Several stripes a request, because a member is far quicker at few large ones.
const window = batch<Stripe>({ bytes: "4MiB", until: endsSegment() });

const store = flow(
  aggregateStripe<StripeInput>({ codec, layout, buffers, credit: inFlight }),
  encode({ codec }),
  window,
  writeShards({ to: shards }),
);

const restore = flow(
  window,
  reconstruct({ codec, from: cells, planner: planner(), partial: true }),
);

/** The append-only archive: immutable, erasure-coded segments with one shard on each member. */
export const archiveDesign = defineDesign({
  name: "archive",
  summary: "Packs files and streams into immutable, erasure-coded segments.",
  flows: {
    write: flow(store, commit({ to: catalog })),
    append: logRedirect({ log, groupBytes: "4MiB" }),
    read: restore,
    scrub: flow(window, preread({ from: cells })),
    repair: flow(restore, writeShards({ to: shards })),
    reclaim: reclaim({ victims: greedy(), through: store }),
  },
});
