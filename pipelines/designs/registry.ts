import { Registry } from "../../core/graph/registry.ts";
import { aggregateStripe } from "../../operators/aggregate-stripe.ts";
import { batch } from "../../operators/batch.ts";
import { bufferPool, codecResource } from "../../operators/codec-resources.ts";
import { commit } from "../../operators/commit.ts";
import { encode } from "../../operators/encode.ts";
import { logRedirect } from "../../operators/log-redirect.ts";
import { endsSegment, greedy, planner } from "../../operators/policies.ts";
import { preread } from "../../operators/preread.ts";
import { reclaim } from "../../operators/reclaim.ts";
import { reconstruct } from "../../operators/reconstruct.ts";
import { credit } from "../../operators/resources.ts";
import { fanOut, route } from "../../operators/route.ts";
import { writeShards } from "../../operators/write-shards.ts";

/** The parts that designs are made of. Sinks load designs, so this list is apart from theirs. */
export const designRegistry: Registry = new Registry([
  aggregateStripe,
  batch,
  commit,
  encode,
  fanOut,
  logRedirect,
  preread,
  reclaim,
  reconstruct,
  route,
  writeShards,

  endsSegment,
  greedy,
  planner,

  bufferPool,
  codecResource,
  credit,
]);
