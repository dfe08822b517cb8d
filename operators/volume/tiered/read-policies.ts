/** AutoRAID's ways to choose a mirror's copy (Wilkes and others, 1996, section 4.4). */
import * as z from "zod";
import { definePolicy } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Copy, CopyPolicy } from "../pick-copy.ts";
import { storageClassesKind } from "./storage-classes.ts";

export const ReadRule = z.enum(["random", "turn", "edge", "queue", "positioning"]);

/** Reads the copy that the first rule prefers. Later rules, and then chance, break ties. */
export const copyByRules = definePolicy({
  name: "copyByRules",
  kind: "copy",
  summary: "Reads the copy that the first rule prefers. Later rules, and then chance, break ties.",
  options: z.strictObject({
    rules: z.array(ReadRule).describe("With `edge`, even members serve the first half of a disk."),
    map: uses(storageClassesKind).describe("Says where the middle of a member is."),
  }),
}, ({ rules, map }): CopyPolicy => (copies, turn) => {
  const costs: Record<z.output<typeof ReadRule>, (copy: Copy, at: number) => number> = {
    // A hash of the turn, so that a run replays.
    random: (_, at) => at === mix(turn) % copies.length ? 0 : 1,
    turn: (_, at) => at === turn % copies.length ? 0 : 1,
    edge: ({ member, block }) => (block < map.pool.middle) === (member % 2 === 0) ? 0 : 1,
    queue: ({ queue }) => queue,
    positioning: ({ positioningMs }) => positioningMs,
  };
  let best = [...copies.keys()];
  for (const rule of [...rules, "random" as const]) {
    const cost = best.map((at) => costs[rule](copies[at], at));
    best = best.filter((_, at) => cost[at] === Math.min(...cost));
  }
  return best[0];
});

function mix(value: number): number {
  const once = Math.imul(value ^ value >>> 16, 0x85ebca6b);
  const twice = Math.imul(once ^ once >>> 13, 0xc2b2ae35);
  return (twice ^ twice >>> 16) >>> 0;
}
