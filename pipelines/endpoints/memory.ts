/** Sources and sinks made of a program's own objects. They run, but cannot be printed. */
import type { Readable, Writable } from "node:stream";
import { finished } from "node:stream/promises";
import { fromEvent, isObservable, type Observable, takeUntil } from "rxjs";
import * as z from "zod";
import { ioFailed } from "../../adapters/files/system-error.ts";
import { InvalidInput } from "../../core/errors.ts";
import { results } from "../../core/flow/results.ts";
import type { RunContext } from "../../core/graph/run/context.ts";
import type { Feed } from "../../core/graph/run/feed.ts";
import type { SinkWriter } from "../../core/graph/run/writer.ts";
import { defineSink, type Sink } from "../../core/graph/sink.ts";
import { defineSource, type Opened, type Source } from "../../core/graph/source.ts";

/** Anything that gives items one after another. */
export type ItemSource<T> = Iterable<T> | AsyncIterable<T> | Observable<T> | ReadableStream<T>;

/** The object is behind a function, so that the graph does not look into it. */
const Live = <T>() => z.strictObject({ open: z.custom<(context: RunContext) => T>() });

const items = defineSource(
  {
    name: "items",
    summary: "A program's own items.",
    options: Live<Promise<Opened<unknown>>>(),
  },
  ({ open }, context) => open(context),
);

function liveSink(name: string): <T>(open: (context: RunContext) => SinkWriter<T>) => Sink<T> {
  const signature = {
    name,
    summary: "A program's own sink.",
    options: Live<SinkWriter<unknown>>(),
  };
  const sink = defineSink(signature, ({ open }, context) => open(context));
  return <T>(open: (context: RunContext) => SinkWriter<T>) => sink({ open }) as Sink<T>;
}

/**
 * Items from an array, any iterable or async iterable, an Observable, or a Web or Node stream.
 * Give a function that makes one if it should not exist before the run, or is wanted for several.
 * An Observable is subscribed to as `run()` is called. It cannot be slowed: what it pushes waits in
 * memory for its turn, and is stored even after a stop.
 */
export function fromItems<T>(
  input: ItemSource<T> | ((signal: AbortSignal) => ItemSource<T> | Promise<ItemSource<T>>),
): Source<T> {
  // A Node stream that fails before anyone listens would end the process. Reading it reports that.
  (input as Partial<Readable>)?.on?.("error", () => {});
  let spent: unknown;
  return items({
    async open(context) {
      const made = typeof input === "function" ? input(context.signal) : input;
      const source = made instanceof Promise ? await made : made;
      if (isObservable(source)) return listeningTo(source, context);
      // A second run would find it empty, and store that in place of what the first one stored.
      if (spent !== undefined && source === spent) {
        throw new InvalidInput(
          "A stream or iterator can be read only once. Give fromItems a function that makes one.",
        );
      }
      if (["next", "pipe", "getReader"].some((it) => it in Object(source))) spent = source;
      return iterableOf(source, context);
    },
  }) as Source<T>;
}

function listeningTo<T>(input: Observable<T>, { signal, cancelled, defer }: RunContext): Feed<T> {
  if (signal.aborted) return { items: [] };
  const queue = results(input.pipe(takeUntil(fromEvent(signal, "abort"))), cancelled);
  // Asking for the first item is what subscribes.
  const asked = [queue.next()];
  asked[0].catch(() => {});
  defer(() => queue.return(undefined));
  const next = (): Promise<IteratorResult<T>> => asked.pop() ?? queue.next();
  return { items: { [Symbol.asyncIterator]: () => ({ next }) }, drains: true };
}

function iterableOf<T>(input: ItemSource<T>, context: RunContext): Iterable<T> | AsyncIterable<T> {
  if (typeof input === "string" || ArrayBuffer.isView(input)) {
    throw new InvalidInput("fromItems takes many items. Put text or bytes in a list: [bytes]");
  }
  if (input instanceof ReadableStream) {
    // Its own iterator cannot be cancelled while it waits.
    const reader = input.getReader();
    context.defer(() => reader.cancel().catch(() => {}));
    return {
      [Symbol.asyncIterator]: () => ({ next: () => reader.read() as Promise<IteratorResult<T>> }),
    };
  }
  const stream = input as Partial<Readable>;
  if (typeof stream?.destroy === "function") {
    stream.on?.("error", () => {});
    context.defer(() => stream.destroy!());
  }
  return input as Iterable<T>;
}

/** Adds each item to an array. */
export function toMemory<T>(array: T[]): Sink<T> {
  return liveSink("memory")<T>(() => ({ write: (item) => array.push(item), keepsItems: true }));
}

/** Calls a function for each item, and waits for it. The item is acknowledged when it resolves. */
export function toFunction<T>(
  write: (item: T) => unknown,
  { concurrency }: { readonly concurrency?: number } = {},
): Sink<T> {
  return liveSink("function")<T>(() => ({ write: (item) => write(item), concurrency }));
}

/**
 * Writes to a Web or Node stream. It ends the stream, or aborts it if the run fails. If a source
 * cannot even be opened, the stream is left untouched.
 */
export function toStream<T>(stream: WritableStream<T> | Writable): Sink<T> {
  return liveSink("stream")<T>((context) => {
    const onCancel = (abort: (reason: Error) => void): void =>
      context.cancelled.addEventListener("abort", () => abort(context.cancelled.reason));
    if (stream instanceof WritableStream) {
      const writer = stream.getWriter();
      onCancel((reason) => void writer.abort(reason).catch(() => {}));
      return {
        write: (item) => writer.write(item),
        finish: () => writer.close(),
        keepsItems: true,
      };
    }
    stream.on("error", () => {});
    onCancel((reason) => stream.destroy(reason));
    return {
      write: nodeWriter(stream, "the stream", context),
      finish: () => finished(stream.end(), { readable: false }),
      keepsItems: true,
    };
  });
}

/** Writes to a Node stream, and waits until it has taken the item or the run is given up. */
export function nodeWriter(
  stream: Writable,
  name: string,
  { cancelled, defer }: RunContext,
): (item: unknown) => Promise<void> {
  let fail = (_: unknown): void => {};
  // A stream that is destroyed while it is full never calls back.
  const onEnd = (error?: unknown): void =>
    fail(ioFailed("write", name, error instanceof Error ? error : new Error("it was closed")));
  stream.on("error", onEnd).on("close", onEnd);
  // After a failure more errors may come, and without a listener they would end the process.
  defer(() => cancelled.aborted || stream.off("error", onEnd).off("close", onEnd));
  cancelled.addEventListener("abort", () => fail(cancelled.reason));
  return (item) =>
    new Promise((resolve, reject) => {
      fail = reject;
      stream.write(item, (error) => error ? reject(ioFailed("write", name, error)) : resolve());
    });
}

/** Drops every item, on purpose. */
export const discard: <T>() => Sink<T> = defineSink(
  { name: "discard", summary: "Drops every item.", options: z.strictObject({}) },
  () => ({}),
);
