import { Observable, type OperatorFunction } from "rxjs";
import { failItem, Ticket } from "./ticket.ts";

/** Passes on the parts that `divide` makes of each item. The item settles when they all have. */
export function expanding<In, Out>(
  divide: (item: In, ticket: Ticket) => Iterable<Out>,
): OperatorFunction<In, Out> {
  return (source) =>
    new Observable((subscriber) =>
      source.subscribe({
        next(item) {
          const ticket = Ticket.claim();
          try {
            for (const part of divide(item, ticket)) ticket.hold().deliver(subscriber, part);
          } catch (error) {
            return failItem(ticket, error, subscriber);
          }
          ticket.release();
        },
        error: (error) => subscriber.error(error),
        complete: () => subscriber.complete(),
      })
    );
}
