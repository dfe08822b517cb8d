import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { stage } from "../../core/flow/stage.ts";
import { defineOperator, policy } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import { delay, size } from "../../core/schema.ts";
import { disksKind } from "./disks.ts";
import { type Load, loadKind } from "./load.ts";
import type { Patch } from "./patch.ts";

/** The longest that a wait goes on without a look at whether its work was called off. */
const LOOK_MS = 200;

/** How background work gives way to users. */
export const Pacing = z.strictObject({
  idleMs: delay().optional().describe("Go on only when users have been quiet for this long."),
  bytesPerSecond: size().optional().describe("The most bytes to restore or check each second."),
});

/** Gives how long a patch should still wait, from how far down the members its sweep has come. */
export type PacePolicy = (patch: Patch, sweep: { elapsedMs: number; doneBlocks: number }) => number;

const Options = Pacing.extend({
  by: policy<PacePolicy>("pace").optional().describe(
    "A design's own rule, for when users are busy.",
  ),
  load: uses(loadKind).describe("Says when users are quiet."),
  disks: uses(disksKind).describe("Gives the block size."),
});

/** Holds patches back, in order, while users are busy or a rate would be exceeded. */
export const pace = defineOperator(
  { name: "pace", summary: "Makes background work give way.", options: Options, gives: "same" },
  (options: z.output<typeof Options>): OperatorFunction<Patch, Patch> => {
    const { load, disks, by, idleMs, bytesPerSecond = Infinity } = options;
    let dueMs = -Infinity;
    let start: { ms: number; block: number } | undefined;
    const ruledMs = (patch: Patch): number => {
      if (!by || patch.bands.length === 0) return 0;
      const [ms, block] = [load.clock.now(), patch.bands[0].stripe.anchor];
      start ??= { ms, block };
      if (load.active === 0) return 0;
      return by(patch, { elapsedMs: ms - start.ms, doneBlocks: block - start.block });
    };
    const waitMs = (patch: Patch): number => {
      const quietMs = idleMs === undefined ? 0 : load.active > 0 ? LOOK_MS : idleMs - load.idleMs;
      return Math.max(quietMs, ruledMs(patch), dueMs - load.clock.now());
    };
    return stage(async (patch: Patch, ticket) => {
      for (let ms; (ms = waitMs(patch)) > 1e-6;) {
        await nap(load, Math.min(ms, LOOK_MS), idleMs !== undefined || by !== undefined);
        ticket.checkOrigins();
      }
      dueMs = load.clock.now() + 1000 * patch.blocks * disks.blockBytes / bytesPerSecond;
      return patch;
    });
  },
);

function nap(load: Load, ms: number, endsWhenQuiet: boolean): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      cancel();
      unwatch();
      resolve();
    };
    const cancel = load.clock.after(ms, wake);
    const unwatch = load.watch(() => endsWhenQuiet && load.active === 0 && wake());
  });
}
