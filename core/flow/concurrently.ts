import { Observable, type OperatorFunction } from "rxjs";
import { Cancelled } from "../errors.ts";
import { failItem, Ticket } from "./ticket.ts";

/**
 * Does `work` for all items at once, and passes each on as soon as its own is done, so that a
 * request to an idle disk never waits behind one to a busy disk. Only the source's credit bounds
 * it. Like `stage`, it holds each item's ticket, and an item whose work throws fails alone.
 */
export function concurrently<T>(
  work: (item: T, ticket: Ticket) => Promise<unknown> | void,
): OperatorFunction<T, T> {
  return (source) =>
    new Observable((subscriber) => {
      // The source counts as one, so that the last to end completes the stream.
      let running = 1;
      const leave = (): void => void (--running === 0 && subscriber.complete());
      function pass(item: T, ticket: Ticket): void {
        if (subscriber.closed) ticket.fail(new Cancelled());
        else ticket.deliver(subscriber, item);
      }
      return source.subscribe({
        next(item) {
          const ticket = Ticket.claim();
          let pending: Promise<unknown> | void;
          try {
            pending = work(item, ticket);
          } catch (error) {
            return failItem(ticket, error, subscriber);
          }
          if (!pending) return pass(item, ticket);
          running++;
          pending.then(() => {
            pass(item, ticket);
            leave();
          }, (error) => {
            failItem(ticket, error, subscriber);
            leave();
          });
        },
        error: (error) => subscriber.error(error),
        complete: leave,
      });
    });
}
