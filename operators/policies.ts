/** The small, pure decisions that graphs pass to operators by name. */
import * as z from "zod";
import { createPlanner, PLANNER_NAMES } from "../coding/planners/mod.ts";
import type { Planner } from "../coding/planners/planner.ts";
import { definePolicy } from "../core/graph/define.ts";
import { size } from "../core/schema.ts";
import { GiB, MiB } from "../core/units.ts";
import type { Candidate, VictimPolicy } from "./reclaim.ts";
import type { Stripe } from "./stripe.ts";

/** Holds for the last stripe of a segment. */
export const endsSegment = definePolicy({
  name: "endsSegment",
  kind: "predicate",
  summary: "Holds for the last stripe of a segment.",
  options: z.strictObject({}),
}, () => (stripe: Stripe): boolean => stripe.endsSegment);

/** A recovery planner by name. */
export const planner = definePolicy({
  name: "planner",
  kind: "planner",
  summary: "Chooses which cells to read to recover lost ones.",
  options: z.strictObject({
    name: z.enum(PLANNER_NAMES).optional().describe("By default the one that suits the code."),
  }),
}, ({ name }): Planner => createPlanner(name));

/** Frees the emptiest space first, and merges small units. */
export const greedy = definePolicy({
  name: "greedy",
  kind: "victims",
  summary: "Frees the emptiest space first, and merges small units.",
  options: z.strictObject({
    minGarbage: z.number().min(0).max(1).default(0.05)
      .describe("Leave a unit alone if less than this share of it is garbage."),
    mergeBelow: size(z.int().nonnegative()).default(MiB)
      .describe("Merge units smaller than this, if there are several."),
    roundBytes: size().default(2 * GiB).describe("The most live bytes to move in one round."),
  }),
}, ({ minGarbage, mergeBelow, roundBytes }): VictimPolicy => (candidates) => {
  const isSparse = ({ bytes, liveBytes }: Candidate): boolean =>
    liveBytes < bytes && bytes - liveBytes >= minGarbage * bytes;
  const worthwhile = candidates.filter((it) => isSparse(it) || it.bytes < mergeBelow);
  if (worthwhile.length === 1 && !isSparse(worthwhile[0])) return [];
  let movedBytes = 0;
  return worthwhile
    .toSorted((a, b) => a.liveBytes / a.bytes - b.liveBytes / b.bytes)
    .filter((it, at) => (movedBytes += it.liveBytes) <= roundBytes || at === 0);
});
