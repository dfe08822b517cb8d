import type { Observable } from "rxjs";
import { Cancelled } from "../errors.ts";
import { Queue } from "./queue.ts";
import { type Failure, Ticket } from "./ticket.ts";

/**
 * The pull side of a flow. Each item keeps its ticket until the next one is asked for, so a slow
 * reader slows the source, and an item's buffers are valid for just that long.
 */
export async function* results<T>(flow: Observable<T>, signal?: AbortSignal): AsyncGenerator<T> {
  signal?.throwIfAborted();
  const ready = new Queue<{ item: T; ticket: Ticket }>();
  let ended: { failure?: Failure } | undefined;
  let wake = (): void => {};
  const end = (failure?: Failure): void => {
    ended ??= { failure };
    wake();
  };
  const abort = (): void => end();

  signal?.addEventListener("abort", abort);
  const subscription = flow.subscribe({
    next(item) {
      ready.push({ item, ticket: Ticket.claim() });
      wake();
    },
    error: (error) => end({ error }),
    complete: end,
  });
  try {
    for (;;) {
      signal?.throwIfAborted();
      const next = ready.peek();
      if (next) {
        yield next.item;
        ready.shift()!.ticket.release();
      } else if (ended?.failure) throw ended.failure.error;
      else if (ended) return;
      else await new Promise<void>((resolve) => wake = resolve);
    }
  } finally {
    signal?.removeEventListener("abort", abort);
    subscription.unsubscribe();
    for (const { ticket } of ready.drain()) ticket.fail(new Cancelled());
  }
}

/** Runs a flow to its end for the sake of its effects. */
export async function drain(flow: Observable<unknown>, signal?: AbortSignal): Promise<void> {
  for await (const _ of results(flow, signal));
}
