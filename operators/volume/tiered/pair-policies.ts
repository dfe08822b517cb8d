/** How hot mirroring steers by queues and free slots (Mogi and Kitsuregawa, 1996, section 5). */
import * as z from "zod";
import { definePolicy } from "../../../core/graph/define.ts";

/** Two members that a write goes to: both copies, or data and parity. */
export interface Pair {
  readonly queues: readonly [number, number];
  readonly free: number;
  /** The free slots that it should have. */
  readonly target: number;
}

/** The pair with the lowest score gets the write. */
export type PairScore = (pair: Pair) => number;

/** Whether a mirrored pair should give up its least recently used unit now. */
export type PairTrigger = (pair: Pair) => boolean;

/** Scores a pair by its longer queue, lowered if it has more room than it should. */
export const queueAndRoom = definePolicy({
  name: "queueAndRoom",
  kind: "pair score",
  summary: "Scores a pair by its longer queue, lowered if it has more room than it should.",
  options: z.strictObject({}),
}, (): PairScore => ({ queues, free, target }) => {
  // The paper's factor goes below 0 on a new volume, where it would favour the longest queue.
  const factor = Math.min(1, Math.max(0, (3 - free / target) / 2));
  return Math.max(queues[0], queues[1]) * factor;
});

/** Due below the target while a member has time, and always below a third of it. */
export const shortOfRoom = definePolicy({
  name: "shortOfRoom",
  kind: "pair trigger",
  summary: "Due below the target while a member has time, and always below a third of it.",
  options: z.strictObject({
    busyQueue: z.int().min(0).default(3).describe("A member has time while its queue is shorter."),
  }),
}, ({ busyQueue }): PairTrigger => ({ queues, free, target }) => {
  return free < target / 3 || (free < target && Math.min(queues[0], queues[1]) < busyQueue);
});
