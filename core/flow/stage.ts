import { Observable, type OperatorFunction } from "rxjs";
import { Cancelled, InvalidInput } from "../errors.ts";
import { Queue } from "./queue.ts";
import { failItem, type Failure, Ticket } from "./ticket.ts";

interface StageOptions {
  /** 1 by default. */
  readonly concurrency?: number;
}

interface Job<In, Out> {
  readonly item: In;
  readonly ticket: Ticket;
  outcome?: Failure | { readonly result: Out };
}

/** @internal */
export function stage<In, Out>(
  work: (item: In, ticket: Ticket) => Out | Promise<Out>,
  options?: StageOptions,
): OperatorFunction<In, Out>;
/**
 * Maps each item through `work`, up to `concurrency` at a time, and keeps their order.
 *
 * Unlike `mergeMap` it holds each item's ticket, so the source's credit bounds its queue, buffers
 * stay the item's until its work has ended, and an item whose work throws fails alone.
 */
export function stage<In, Out>(
  work: (item: In) => Out | Promise<Out>,
  options?: StageOptions,
): OperatorFunction<In, Out>;
export function stage<In, Out>(
  work: (item: In, ticket: Ticket) => Out | Promise<Out>,
  { concurrency = 1 }: StageOptions = {},
): OperatorFunction<In, Out> {
  if (!(concurrency >= 1)) {
    throw new InvalidInput(`concurrency must be at least 1, got ${concurrency}`);
  }
  return (source) =>
    new Observable((subscriber) => {
      const waiting = new Queue<Job<In, Out>>();
      const started = new Queue<Job<In, Out>>();
      let sourceEnded = false;
      let advancing = false;

      function start(job: Job<In, Out>): void {
        started.push(job);
        const finish = (outcome: Job<In, Out>["outcome"]): void => {
          job.outcome = outcome;
          advance();
        };
        try {
          const result = work(job.item, job.ticket);
          if (!isThenable(result)) return finish({ result });
          Promise.resolve(result).then(
            (result) => finish({ result }),
            (error) => finish({ error }),
          );
        } catch (error) {
          finish({ error });
        }
      }

      function pass({ ticket, outcome }: Job<In, Out>): void {
        if (outcome && "error" in outcome) failItem(ticket, outcome.error, subscriber);
        else if (outcome && !subscriber.closed) ticket.deliver(subscriber, outcome.result);
        else ticket.fail(new Cancelled());
      }

      function advance(): void {
        if (advancing) return;
        advancing = true;
        for (;;) {
          if (started.peek()?.outcome) pass(started.shift()!);
          else if (waiting.length > 0 && started.length < concurrency) start(waiting.shift()!);
          else break;
        }
        advancing = false;
        if (sourceEnded && started.length === 0) subscriber.complete();
      }

      subscriber.add(() => {
        for (const job of waiting.drain()) pass(job);
      });
      return source.subscribe({
        next(item) {
          waiting.push({ item, ticket: Ticket.claim() });
          advance();
        },
        error: (error) => subscriber.error(error),
        complete() {
          sourceEnded = true;
          advance();
        },
      });
    });
}

/** Some libraries have promises of their own. Taken for a result, one would be acknowledged early. */
export function isThenable<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T>)?.then === "function";
}
