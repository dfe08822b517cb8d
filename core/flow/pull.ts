import { Observable } from "rxjs";
import { Cancelled } from "../errors.ts";
import type { Credit } from "./credit.ts";
import type { Failure, Ticket } from "./ticket.ts";

/** How a source is held back, and who hears how its items ended. */
export interface PullOptions<T> {
  readonly credit: Credit;
  /** The memory that an item stands for while it is in the flow. */
  weigh(item: T): number;
  /** Hears how each item ended. Without it, an item that fails ends the stream. */
  onSettled?(item: T, failure: Failure | undefined): void;
}

/** Turns an iterable into a source that takes credit for each item before it pushes it. */
export function pull<T>(
  items: Iterable<T> | AsyncIterable<T>,
  { credit, weigh, onSettled }: PullOptions<T>,
): Observable<T> {
  return new Observable((subscriber) => {
    function deliver(item: T, ticket: Ticket): void {
      if (onSettled) ticket.answerTo((failure) => onSettled(item, failure));
      if (subscriber.closed) ticket.fail(new Cancelled());
      else ticket.deliver(subscriber, item);
    }

    function push(item: T): Promise<void> | void {
      const ticket = credit.take(Math.max(1, weigh(item)));
      if (ticket instanceof Promise) return ticket.then((granted) => deliver(item, granted));
      deliver(item, ticket);
    }

    async function run(): Promise<void> {
      if (Symbol.asyncIterator in items) {
        for await (const item of items) {
          await push(item);
          if (subscriber.closed) return;
        }
        return;
      }
      // Kept apart, because `for await` would spend promises on every item.
      for (const item of items) {
        const wait = push(item);
        if (wait) await wait;
        if (subscriber.closed) return;
      }
    }

    run().then(() => subscriber.complete(), (error) => subscriber.error(error));
  });
}
