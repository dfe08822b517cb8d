import { Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { Cancelled } from "../core/errors.ts";
import { Group } from "../core/flow/group.ts";
import { failItem, Ticket } from "../core/flow/ticket.ts";
import { defineOperator, policy } from "../core/graph/define.ts";
import { uses } from "../core/graph/resource.ts";
import { systemClock } from "../core/ports/clock.ts";
import { delay, size } from "../core/schema.ts";
import { bytesOf } from "./item-bytes.ts";
import { clockKind } from "./resources.ts";

const Options = z.strictObject({
  count: z.int().positive().optional().describe("Close a batch at this many items."),
  bytes: size().optional().describe("Close a batch once it has this many bytes."),
  lingerMs: delay().optional().describe("Close a batch this long after its first item."),
  until: policy<(item: never) => boolean>("predicate").optional()
    .describe("Close a batch with an item for which this holds."),
  clock: uses(clockKind).optional().describe("The clock for `lingerMs`."),
}).refine(
  ({ count, bytes, lingerMs, until }) => (count ?? bytes ?? lingerMs ?? until) !== undefined,
  "Give at least one of count, bytes, lingerMs and until",
);

/**
 * Groups items by count, bytes or time, whichever comes first. Keeps order and never gives an
 * empty batch. A partial batch goes on when the source ends, or would starve for credit.
 * For `bytes`, items need a `byteLength` or a `payloadBytes`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { lastValueFrom, of, toArray } from "rxjs";
 * import { batch } from "stripeline";
 *
 * const batches = await lastValueFrom(of(1, 2, 3).pipe(batch({ count: 2 }), toArray()));
 * assert.deepEqual(batches, [[1, 2], [3]]);
 * ```
 */
export const batch = defineOperator(
  {
    name: "batch",
    summary: "Groups items by count, bytes or time.",
    options: Options,
    gives: "lists",
  },
  <T>(options: z.output<typeof Options>): OperatorFunction<T, T[]> => (source) =>
    new Observable((subscriber) => {
      const { count = Infinity, bytes, lingerMs, until, clock = systemClock } = options;
      let open: { group: Group; items: T[]; bytes: number } | undefined;

      function flush(): void {
        const closing = open;
        open = undefined;
        closing?.group.close().deliver(subscriber, closing.items);
      }

      function abandon(error: unknown): void {
        open?.group.close().fail(error);
        open = undefined;
      }

      function add(item: T, ticket: Ticket): void {
        let itemBytes: number, isLast: boolean | undefined;
        try {
          itemBytes = bytes === undefined ? 0 : bytesOf(item);
          isLast = until?.(item as never);
        } catch (error) {
          return failItem(ticket, error, subscriber);
        }
        open ??= { group: new Group(flush, { lingerMs, clock }), items: [], bytes: 0 };
        open.group.add(ticket);
        open.items.push(item);
        open.bytes += itemBytes;
        if (isLast || open.items.length >= count || open.bytes >= (bytes ?? Infinity)) flush();
      }

      subscriber.add(() => open && abandon(new Cancelled()));
      return source.subscribe({
        next: (item) => add(item, Ticket.claim()),
        error(error) {
          abandon(error);
          subscriber.error(error);
        },
        complete() {
          flush();
          subscriber.complete();
        },
      });
    }),
);
