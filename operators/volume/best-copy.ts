/** Ways to choose a mirror's copy, as in AutoRAID (Wilkes and others, 1996, section 4.4). */
import * as z from "zod";
import { scramble } from "../../coding/planners/search/work.ts";
import { definePolicy } from "../../core/graph/define.ts";
import { kind, uses } from "../../core/graph/resource.ts";

/** One of the places that a mirrored block can be read from. */
export interface Copy {
  readonly member: number;
  readonly block: number;
  /** The requests that the member is working on. */
  readonly queue: number;
  readonly positioningMs: number;
}

/** Chooses among copies by index. `turn` counts the reads, for policies that take turns. */
export type CopyPolicy = (copies: readonly Copy[], turn: number) => number;

export const CopyRule = z.enum(["queue", "positioning", "turn", "random", "edge"]);

const Options = z.strictObject({
  by: z.array(CopyRule).default(["queue", "turn"]).describe(
    "The shortest queue, the nearest head, each in turn, or any. With `edge`, even members serve the first half of a disk.",
  ),
  map: uses(kind<{ readonly middle: number }>("map", "middle")).optional()
    .describe("For `edge`: a `storageClasses`, which says where the middle of a member is."),
}).refine(({ by, map }) => map || !by.includes("edge"), "The rule `edge` needs a map");

/** Reads the copy that the first rule prefers. Later rules break ties. */
export const bestCopy = definePolicy({
  name: "bestCopy",
  kind: "copy",
  summary: "Reads the copy that the first rule prefers. Later rules break ties.",
  options: Options,
}, ({ by, map }): CopyPolicy => (copies, turn) => {
  const costOf = (rule: z.output<typeof CopyRule>, at: number): number => {
    const { queue, positioningMs, member, block } = copies[at];
    if (rule === "queue") return queue;
    if (rule === "positioning") return positioningMs;
    if (rule === "edge") return (block < map!.middle) === (member % 2 === 0) ? 0 : 1;
    // A hash of the turn stands for chance, so that a run replays.
    return at === (rule === "turn" ? turn : scramble(turn)) % copies.length ? 0 : 1;
  };
  let best = 0;
  for (let at = 1; at < copies.length; at++) {
    const rule = by.find((it) => costOf(it, at) !== costOf(it, best));
    if (rule && costOf(rule, at) < costOf(rule, best)) best = at;
  }
  return best;
});
