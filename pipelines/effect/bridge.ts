/** From promises and iterables to Effect. Effect runs once a call or a chunk, never once a block. */
import * as Effect from "effect/Effect";
import type * as Scope from "effect/Scope";
import * as Stream from "effect/Stream";
import {
  type Cancelled,
  type DataLost,
  type Diverged,
  type Fenced,
  type Incomplete,
  type InvalidInput,
  type IoFailed,
  type NewerFormat,
  type NotFound,
  type SetRefused,
  StripelineError,
  type Unprotected,
} from "../../core/errors.ts";

/** Every tagged error, for `catchTag`. Anything else that is thrown is a defect. */
export type Failure =
  | Cancelled
  | DataLost
  | Diverged
  | Fenced
  | Incomplete
  | InvalidInput
  | IoFailed
  | NewerFormat
  | NotFound
  | SetRefused
  | Unprotected;

/** A call of the promise API that gives an effect instead. */
export type Lifted<Method extends (...args: never) => unknown> = (
  ...args: Parameters<Method>
) => Effect.Effect<Awaited<ReturnType<Method>>, Failure>;

/**
 * Makes an effect of any call of the promise API. Interrupting it aborts `signal` and waits until
 * the call has tidied up, so that nothing is still being written once the fiber has ended.
 */
export function attempt<A>(
  call: (signal: AbortSignal) => A | PromiseLike<A>,
): Effect.Effect<A, Failure> {
  return Effect.callback<A, Failure>((resume) => {
    const aborter = new AbortController();
    const settled = new Promise<A>((resolve) => resolve(call(aborter.signal))).then(
      (value) => resume(Effect.succeed(value)),
      (error) => resume(failureOf(error)),
    );
    return Effect.promise(() => {
      aborter.abort();
      return settled;
    });
  });
}

/** Opens something for as long as the scope lasts. A failure to close it is a defect. */
export function scoped<A extends { close(): Promise<void> }>(
  open: () => A | Promise<A>,
): Effect.Effect<A, Failure, Scope.Scope> {
  return Effect.acquireRelease(attempt(open), (it) => Effect.promise(() => it.close()));
}

/** A stream that iterates afresh for each run, and aborts `signal` when the run ends. */
export function streamOf<A>(
  iterate: (signal: AbortSignal) => AsyncIterable<A>,
): Stream.Stream<A, Failure> {
  return Stream.unwrap(Effect.gen(function* () {
    const aborter = new AbortController();
    const iterator = yield* Effect.acquireRelease(
      attempt(() => iterate(aborter.signal)[Symbol.asyncIterator]()),
      (iterator) =>
        Effect.promise(async () => {
          aborter.abort();
          await iterator.return?.();
        }),
    );
    const next = attempt((signal) => {
      signal.addEventListener("abort", () => aborter.abort());
      return iterator.next();
    });
    return Stream.unfold(
      undefined,
      () => Effect.map(next, (step) => step.done ? undefined : [step.value, undefined] as const),
    );
  }));
}

/** Gives a stream to a call as an iterable. If the stream fails, so does this, with its cause. */
export function feed<Item, E, R, A>(
  stream: Stream.Stream<Item, E, R>,
  call: (items: AsyncIterable<Item>, signal: AbortSignal) => PromiseLike<A>,
): Effect.Effect<A, E | Failure, R> {
  return Effect.gen(function* () {
    let failed: Effect.Effect<never, E> | undefined;
    const items = yield* Stream.toAsyncIterableEffect(Stream.catchCause(stream, (cause) => {
      failed = Effect.failCause(cause);
      return Stream.fail(new Error("its stream failed"));
    }));
    const iterator = items[Symbol.asyncIterator]();
    return yield* attempt((signal) => call({ [Symbol.asyncIterator]: () => iterator }, signal))
      .pipe(
        Effect.catchCause((cause): Effect.Effect<never, E | Failure> =>
          failed ?? Effect.failCause(cause)
        ),
        // The call does not wait for the stream's finalizers.
        Effect.ensuring(Effect.promise(async () => await iterator.return?.())),
      );
  });
}

/** Options that the fiber's signal stops, as well as their own. */
export function under<Options extends { readonly signal?: AbortSignal }>(
  signal: AbortSignal,
  options: Options | undefined,
): Options {
  const either = options?.signal ? AbortSignal.any([signal, options.signal]) : signal;
  return { ...options, signal: either } as Options;
}

function failureOf(error: unknown): Effect.Effect<never, Failure> {
  return error instanceof StripelineError ? Effect.fail(error as Failure) : Effect.die(error);
}
