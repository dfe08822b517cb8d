import { Observable, type OperatorFunction } from "rxjs";
import { Cancelled } from "../../errors.ts";
import { Group } from "../../flow/group.ts";
import { failItem, Ticket } from "../../flow/ticket.ts";
import { systemClock } from "../../ports/clock.ts";

/** Items that will share a flush. Each keeps a hold of its own, so that it can fail alone. */
interface Waiting<T> {
  readonly group: Group;
  readonly items: T[];
  readonly tickets: Ticket[];
  isDue: boolean;
}

/** Group commit: passes each item on after a flush that began once it had come. */
export function flushing<T>(
  flush: (items: T[]) => Promise<ReadonlyMap<T, unknown> | void>,
  lingerMs: number,
): OperatorFunction<T, T> {
  return (source) =>
    new Observable((subscriber) => {
      let waiting: Waiting<T> | undefined;
      let isFlushing = false;
      let hasEnded = false;

      function take(): Waiting<T> | undefined {
        const taken = waiting;
        waiting = undefined;
        taken?.group.close().release();
        return taken;
      }

      async function advance(): Promise<void> {
        if (isFlushing) return;
        if (!waiting) return hasEnded ? subscriber.complete() : undefined;
        if (!waiting.isDue && !hasEnded) return;
        const { items, tickets } = take()!;
        isFlushing = true;
        try {
          const failed = await flush(items);
          items.forEach((item, at) => {
            if (failed instanceof Map && failed.has(item)) {
              failItem(tickets[at], failed.get(item), subscriber);
            } else tickets[at].deliver(subscriber, item);
          });
        } catch (error) {
          for (const ticket of tickets) ticket.fail(error);
          subscriber.error(error);
        }
        isFlushing = false;
        void advance();
      }

      function begin(): Waiting<T> {
        const group = new Group(() => {
          begun.isDue = true;
          void advance();
        }, { lingerMs, clock: systemClock });
        const begun: Waiting<T> = { group, items: [], tickets: [], isDue: false };
        return begun;
      }

      subscriber.add(() => take()?.tickets.forEach((ticket) => ticket.fail(new Cancelled())));
      return source.subscribe({
        next(item) {
          const ticket = Ticket.claim();
          waiting ??= begin();
          waiting.items.push(item);
          waiting.tickets.push(ticket);
          waiting.group.add(ticket.hold());
        },
        error: (error) => subscriber.error(error),
        complete() {
          hasEnded = true;
          void advance();
        },
      });
    });
}
