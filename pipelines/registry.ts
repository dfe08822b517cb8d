import { Registry } from "../core/graph/registry.ts";
import { aggregateStripe } from "../operators/aggregate-stripe.ts";
import { batch } from "../operators/batch.ts";
import { commit } from "../operators/commit.ts";
import { encode } from "../operators/encode.ts";
import { logRedirect } from "../operators/log-redirect.ts";
import { endsSegment, greedy, planner } from "../operators/policies.ts";
import { preread } from "../operators/preread.ts";
import { reclaim } from "../operators/reclaim.ts";
import { reconstruct } from "../operators/reconstruct.ts";
import { credit } from "../operators/resources.ts";
import { writeShards } from "../operators/write-shards.ts";

/** Everything built in that a printed graph may name. Add your own with `registry.with(...)`. */
export const registry: Registry = new Registry([
  aggregateStripe,
  batch,
  commit,
  encode,
  logRedirect,
  preread,
  reclaim,
  reconstruct,
  writeShards,

  endsSegment,
  greedy,
  planner,

  credit,
]);
