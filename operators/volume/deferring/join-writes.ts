/** Stripe ownership and two-stage submission, as in StRAID (Wang and others, 2023). */
import { Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { Entrance } from "../../../core/flow/entrance.ts";
import { Ticket } from "../../../core/flow/ticket.ts";
import { defineOperator, subflow } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Clock } from "../../../core/ports/clock.ts";
import { delay } from "../../../core/schema.ts";
import { clockKind } from "../../resources.ts";
import { bandsOf } from "../band.ts";
import { Patch } from "../patch.ts";

/** How long a stripe stays open to further writes. The paper takes 1/3, 1/4 and 1 device latency. */
export const JoiningWindow = z.strictObject({
  lingerMs: delay().default(0.007).describe("How long a partial write waits for others."),
  extendMs: delay().default(0.005).describe("How much longer, each time that one has joined."),
  maxLingerMs: delay().default(0.02).describe("No further wait begins once this has passed."),
  join: z.boolean().default(true).describe("If not, a stripe takes one write at a time."),
});

const Options = JoiningWindow.extend({
  clock: uses(clockKind).describe("Times the window."),
  around: subflow<Patch, unknown>().describe("Stores the joined writes."),
});

interface Joiner {
  readonly patch: Patch;
  resolve(): void;
  reject(error: unknown): void;
}

/**
 * Joins writes to the same stripe. The first owns the stripe, waits for others, and takes them all
 * through a flow as one patch. Those that come later form the next batch. A batch succeeds or fails
 * as a whole. Each patch must lie in one stripe.
 */
export const joinWrites = defineOperator(
  {
    name: "joinWrites",
    summary: "Joins the writes to a stripe that come close together.",
    options: Options,
    gives: "same",
  },
  (options: z.output<typeof Options>): OperatorFunction<Patch, Patch> => (source) =>
    new Observable((subscriber) => {
      const inside = new Entrance(options.around);
      const queues = new Map<number, Joiner[]>();
      subscriber.add(() => inside.close());

      async function own(key: number, queue: Joiner[]): Promise<void> {
        queues.set(key, queue);
        while (queue.length > 0) {
          if (options.join && !isFullStripe(queue[0].patch)) await keepOpen(queue, options);
          const batch = queue.splice(0, options.join ? Infinity : 1);
          try {
            const ticket = new Ticket();
            await inside.send(joined(batch.map(({ patch }) => patch), ticket), ticket);
            for (const { resolve } of batch) resolve();
          } catch (error) {
            for (const { reject } of batch) reject(error);
          }
        }
        queues.delete(key);
      }

      const join = (patch: Patch): Promise<void> =>
        new Promise((resolve, reject) => {
          const { key } = patch.bands[0].stripe;
          const joiner = { patch, resolve, reject };
          if (!queues.get(key)?.push(joiner)) own(key, [joiner]);
        });
      return source.pipe(concurrently(join)).subscribe(subscriber);
    }),
);

/** Whether a patch for one stripe writes all its data. */
export function isFullStripe(patch: Patch): boolean {
  const { codec, depth } = patch.bands[0].stripe;
  return patch.blocks === codec.code.dataCells.length * depth;
}

async function keepOpen(
  queue: readonly Joiner[],
  options: z.output<typeof Options>,
): Promise<void> {
  const { clock, lingerMs, extendMs, maxLingerMs } = options;
  await pause(clock, lingerMs);
  for (let seen = 1, ms = lingerMs; queue.length > seen && ms <= maxLingerMs; ms += extendMs) {
    seen = queue.length;
    await pause(clock, extendMs);
  }
}

/** A real timer takes a millisecond at least, so a shorter wait is one turn of the event loop. */
function pause(clock: Clock, ms: number): Promise<void> | undefined {
  if (ms === 0) return;
  return (ms < 1 ? clock.yield?.() : undefined) ??
    new Promise((resolve) => clock.after(ms, resolve));
}

function joined(patches: readonly Patch[], ticket: Ticket): Patch {
  if (patches.length === 1) return patches[0];
  const bands = patches.flatMap(({ bands }) => bands);
  const pieces = bands.flatMap(({ changed, first, next }) =>
    changed.map((cell) => ({ cell, first, bytes: next[cell]! }))
  );
  const [{ stripe, count }] = bands;
  const blockBytes = pieces[0].bytes.length / count;
  return new Patch("write", bandsOf(stripe, pieces, "write", blockBytes), ticket);
}
