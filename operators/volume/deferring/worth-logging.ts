import * as z from "zod";
import { reencodingOf } from "../../../coding/reencoding.ts";
import { definePolicy } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Patch } from "../patch.ts";
import { isFullStripe } from "./join-writes.ts";
import { memberLogsKind } from "./member-logs.ts";

/** From what cost at home a write is logged. */
export const CostLimits = z.strictObject({
  readRatio: z.number().nonnegative().default(1)
    .describe("Log a write that would read this many blocks for each of its own."),
  writeRatio: z.number().nonnegative().default(1.5)
    .describe("Log one that would write this many."),
});

/** StRAID's routing, with the costs taken from the code and not from a formula for RAID 5. */
export const worthLogging = definePolicy({
  name: "worthLogging",
  kind: "predicate",
  summary: "Holds for a write to a stripe that is costly or already in the log, if that has room.",
  options: CostLimits.extend({ log: uses(memberLogsKind).describe("Where it would go.") }),
}, ({ log, readRatio, writeRatio }) => (patch: Patch): boolean => {
  let [reads, writes] = [0, 0];
  for (const { stripe, changed, count } of patch.bands) {
    const { targets, others } = reencodingOf(stripe.codec.code, changed);
    const touched = changed.length + targets.length;
    reads += count * Math.min(touched, others.length);
    writes += count * touched;
  }
  const isCostly = !isFullStripe(patch) &&
    (reads >= readRatio * patch.blocks || writes >= writeRatio * patch.blocks);
  return (isCostly || log.has(patch.bands[0].stripe.index)) && log.canTake(patch);
});
