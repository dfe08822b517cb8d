import { setImmediate } from "node:timers/promises";
import { Observable, type Subscriber } from "rxjs";
import { Cancelled, InvalidInput, IoFailed, messageOf, StripelineError } from "../../errors.ts";
import type { Failure, Ticket } from "../../flow/ticket.ts";
import { Allowance } from "./allowance.ts";
import { bytesOf, currentContext, type RunContext, type StepContext, within } from "./context.ts";
import type { InFlight } from "./options.ts";

/** A source that never has to wait lets timers and signals in this often. */
const TURN_MS = 20;

/** A source's items, and what the run should know about them. */
export interface Feed<T> {
  /** Each is the pipeline's to keep, so a buffer must not be filled again. */
  readonly items: Iterable<T> | AsyncIterable<T>;
  /** The memory that an item holds. By default its `byteLength`, or the length of text. */
  weigh?(item: T): number;
  readonly inFlight?: InFlight;
  /** Set if `items` end by themselves after `context.signal`, once those taken in are given. */
  readonly drains?: boolean;
  /** With this, an item that fails is reported by name and the rest go on. Otherwise the run ends. */
  nameOf?(item: T): string;
  /**
   * The place to acknowledge. Without a failure, every sink has made the item durable or an
   * operator has dropped it on purpose. Items may settle out of order, and all do before anything
   * that was deferred is closed.
   */
  onSettled?(item: T, failure: Failure | undefined): void;
}

type Items<T> = Feed<T>["items"];

/** Opens a source on subscription, and pushes its items as credit allows. */
export function feeding<T>(
  open: (context: RunContext) => Items<T> | Feed<T> | Promise<Items<T> | Feed<T>>,
): Observable<T> {
  return new Observable((subscriber) => {
    const context = currentContext();
    const { run } = context;
    // At once, so that a source which listens misses nothing that comes after `run()` is called.
    const opening = within(undefined, async () => await open(context)).then((opened) => {
      const feed = isIterable<T>(opened) ? { items: opened } : opened;
      if (!isIterable(feed?.items)) {
        throw new InvalidInput(
          `The source "${context.gauge.name}" must give an iterable or { items }`,
        );
      }
      run.acknowledges ||= feed.onSettled !== undefined;
      return feed;
    });
    run.opening.source.push(opening);

    async function work(): Promise<void> {
      const feed = await opening;
      // Nothing is taken from a stream until it is known to have somewhere to go.
      await Promise.all(run.opening.sink);
      const credit = new Allowance({ ...feed.inFlight, ...run.options.inFlight });
      try {
        await pushAll(feed, credit, context, subscriber);
        subscriber.complete();
      } catch (error) {
        subscriber.error(error);
      }
      await credit.settled();
    }
    run.work.push(work().catch((error) => subscriber.error(error)));
  });
}

async function pushAll<T>(
  feed: Feed<T>,
  credit: Allowance,
  context: StepContext,
  subscriber: Subscriber<T>,
): Promise<void> {
  const { items, weigh = bytesOf } = feed;
  const iterator = Symbol.asyncIterator in items
    ? items[Symbol.asyncIterator]()
    : items[Symbol.iterator]();
  const signal = feed.drains ? context.cancelled : context.signal;
  const isOver = (): boolean => signal.aborted || subscriber.closed;
  // A quiet stream cannot be made to answer, so the wait for it is ended from outside.
  let stopWaiting = (): void => {};
  const interrupt = (): void => stopWaiting();
  signal.addEventListener("abort", interrupt);
  subscriber.add(interrupt);
  let isWaiting = false;
  try {
    for (let turnEndMs = performance.now() + TURN_MS; !isOver();) {
      const asked = iterator.next();
      const next = !("then" in asked)
        ? asked
        : await new Promise<IteratorResult<T> | void>((resolve, reject) => {
          stopWaiting = resolve;
          asked.then(resolve, reject);
        });
      isWaiting = !next;
      if (!next || next.done) return;
      const admitted = credit.admit(weigh(next.value));
      const ticket = admitted instanceof Promise ? await admitted : admitted;
      listen(ticket, next.value, feed, context, subscriber);
      if (subscriber.closed) ticket.fail(new Cancelled());
      else ticket.deliver(subscriber, next.value);
      if (performance.now() < turnEndMs) continue;
      await setImmediate();
      turnEndMs = performance.now() + TURN_MS;
    }
  } catch (error) {
    // A source that is told to end may well do so by throwing.
    if (!isOver()) throw error;
  } finally {
    signal.removeEventListener("abort", interrupt);
    const returned = Promise.resolve().then(() => iterator.return?.()).catch(() => {});
    if (!isWaiting) await returned;
  }
}

function listen<T>(
  ticket: Ticket,
  item: T,
  feed: Feed<T>,
  { run }: StepContext,
  subscriber: Subscriber<T>,
): void {
  if (feed.onSettled) {
    ticket.onSettled((failure) => {
      try {
        feed.onSettled!(item, failure);
      } catch (error) {
        run.failures.push({ name: feed.nameOf?.(item) ?? "acknowledgement", error: tagged(error) });
        subscriber.error(error);
      }
    });
  }
  if (!feed.nameOf) return;
  ticket.answerTo((failure) => {
    if (!failure || (failure.error instanceof Cancelled && (run.isStopped || run.isCutShort))) {
      return;
    }
    run.failures.push({ name: feed.nameOf!(item), error: tagged(failure.error) });
  });
}

function tagged(cause: unknown): StripelineError {
  return cause instanceof StripelineError ? cause : new IoFailed(messageOf(cause), { cause });
}

function isIterable<T>(value: unknown): value is Items<T> {
  return Symbol.asyncIterator in Object(value) || Symbol.iterator in Object(value);
}
