import { Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { Cancelled } from "../core/errors.ts";
import { Queue } from "../core/flow/queue.ts";
import { failItem, type Failure, Ticket } from "../core/flow/ticket.ts";
import { defineOperator } from "../core/graph/define.ts";
import { type Kind, kind, uses } from "../core/graph/resource.ts";
import { size } from "../core/schema.ts";
import { MiB } from "../core/units.ts";
import { bytesOf } from "./item-bytes.ts";

/** Somewhere that makes small writes durable cheaply, until `reclaim` moves them home. */
export interface Log<T = never> {
  /** Resolves only once all the items are durable, in this order. */
  record(items: readonly T[]): Promise<void>;
}

export const logKind: Kind<Log> = kind("log", "record");

const Options = z.strictObject({
  log: uses(logKind).describe("Where the items are made durable."),
  groupBytes: size().default(MiB).describe("Close a group once it has this many bytes."),
  groups: z.int().positive().default(1)
    .describe("How many groups the log may work on at once. With more than 1, order is not kept."),
});

/**
 * Makes each item durable in a log, and then passes it on. Keeps order.
 *
 * It commits in groups without a timer: a lone item goes at once, and those that come while the
 * log is busy go together. A group that fails takes only its own items with it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { lastValueFrom, of } from "rxjs";
 * import { logRedirect } from "stripeline";
 *
 * const groups: number[] = [];
 * const log = { record: async (items: readonly Uint8Array[]) => void groups.push(items.length) };
 * await lastValueFrom(of(Uint8Array.of(1), Uint8Array.of(2)).pipe(logRedirect({ log })));
 * assert.deepEqual(groups, [2]);
 * ```
 */
export const logRedirect = defineOperator(
  { name: "logRedirect", summary: "Makes writes durable in a log.", options: Options },
  <T>({ log, groupBytes, groups }: z.output<typeof Options>): OperatorFunction<T, T> => (source) =>
    new Observable((subscriber) => {
      const waiting = new Queue<{ item: T; ticket: Ticket; bytes: number }>();
      let workers = 0;
      let isStarting = false;
      let hasEnded = false;

      async function commitGroup(): Promise<void> {
        const group = [waiting.shift()!];
        for (let bytes = group[0].bytes; bytes < groupBytes && waiting.length > 0;) {
          group.push(waiting.shift()!);
          bytes += group.at(-1)!.bytes;
        }
        let failure: Failure | undefined;
        try {
          await log.record(group.map(({ item }) => item as never));
        } catch (error) {
          failure = { error };
        }
        for (const { item, ticket } of group) {
          if (failure) failItem(ticket, failure.error, subscriber);
          else if (subscriber.closed) ticket.fail(new Cancelled());
          else ticket.deliver(subscriber, item);
        }
      }

      async function work(): Promise<void> {
        if (isStarting || workers === groups) return;
        workers++;
        isStarting = true;
        // Items that are pushed in one go belong in one group.
        await Promise.resolve();
        isStarting = false;
        while (waiting.length > 0) {
          const committed = commitGroup();
          if (waiting.length > 0) work();
          await committed;
        }
        if (--workers === 0 && hasEnded) subscriber.complete();
      }

      subscriber.add(() => {
        for (const { ticket } of waiting.drain()) ticket.fail(new Cancelled());
      });
      return source.subscribe({
        next(item) {
          const ticket = Ticket.claim();
          try {
            waiting.push({ item, ticket, bytes: bytesOf(item) });
          } catch (error) {
            failItem(ticket, error, subscriber);
          }
          work();
        },
        error: (error) => subscriber.error(error),
        complete() {
          hasEnded = true;
          work();
        },
      });
    }),
);
