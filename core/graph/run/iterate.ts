import { Cancelled } from "../../errors.ts";
import type { Failure } from "../../flow/ticket.ts";

/** Starts a run whose sink calls `write` for one item at a time. */
type Start<T> = (write: (item: T) => Promise<void>, signal: AbortSignal) => Promise<unknown>;

/** Gives the items of a run to a loop. A write ends when the loop asks for the next item. */
export async function* iterate<T>(start: Start<T>): AsyncGenerator<T, void, undefined> {
  let offer: { item: T; take(): void; refuse(error: unknown): void } | undefined;
  let end: { failure?: Failure } | undefined;
  let wake = (): void => {};
  const leaving = new AbortController();
  const write = (item: T): Promise<void> =>
    new Promise((take, refuse) => {
      offer = { item, take, refuse };
      wake();
    });
  const ended = start(write, leaving.signal)
    .then(() => end = {}, (error) => end = { failure: { error } })
    .then(() => wake());
  try {
    for (;;) {
      if (!offer && !end) await new Promise<void>((resolve) => wake = resolve);
      if (end?.failure) throw end.failure.error;
      if (!offer) return;
      yield offer.item;
      offer.take();
      offer = undefined;
    }
  } finally {
    leaving.abort(new Cancelled());
    offer?.refuse(leaving.signal.reason);
    await ended;
  }
}
