import * as z from "zod";
import { definePolicy } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { duration } from "../../../core/schema.ts";
import { allCells } from "../cells.ts";
import { disksKind } from "../disks.ts";
import type { PacePolicy } from "../pace.ts";
import { hotAndColdKind } from "./hot-and-cold.ts";

/** How often queues are looked at: about as long as a hard disk takes for a request. */
const LOOK_MS = 5;

/** Hot mirroring's rebuild (Mogi and Kitsuregawa, 1996, section 6.3.1). */
export const idleFirst = definePolicy({
  name: "idleFirst",
  kind: "pace",
  summary: "Rebuilds from members that are idle, and from any once it lags behind a deadline.",
  options: z.strictObject({
    disks: uses(disksKind).describe("Says how busy each member is."),
    map: uses(hotAndColdKind).describe("Says how much there is to rebuild."),
    withinMs: duration().describe("The longest that a rebuild should take."),
    maxQueue: z.int().min(0).default(5).describe("The longest queue that the new member may have."),
  }),
}, ({ disks, map, withinMs, maxQueue }): PacePolicy => ({ bands }, { elapsedMs, doneBlocks }) => {
  const isFree = (member: number): boolean =>
    disks.queueOf(member) <= (disks.isSound(member) ? 0 : maxQueue);
  const canGo = bands.every(({ stripe }) =>
    allCells(stripe.codec.code).every((cell) => isFree(stripe.memberOf(cell)))
  );
  return canGo ? 0 : Math.min(LOOK_MS, withinMs * doneBlocks / map.memberBlocks - elapsedMs);
});
