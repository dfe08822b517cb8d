import * as Effect from "effect/Effect";
import * as Schedule from "effect/Schedule";
import {
  Cancelled,
  Fenced,
  IoFailed,
  NotFound,
  SetRefused,
  Unprotected,
} from "../../core/errors.ts";

export interface RetryOptions {
  /** Whether to try again, `elapsedMs` after the first failure. */
  persists(error: unknown, progress: { elapsedMs: number; attempt: number }): boolean;
  /** Hears of each failure that is tried again, and gets `undefined` at the success after one. */
  onTrouble?(error: unknown): void;
  /** Stops waiting, and rejects with `Cancelled`. An attempt under way runs on unheard. */
  readonly signal?: AbortSignal;
}

const COURTESY_MS = 5000;

const backoff = Schedule.min([Schedule.exponential(20), Schedule.spaced(2000)]).pipe(
  Schedule.jittered,
);

/** Repeats `work` after failures that time or an operator may cure. Any other is thrown at once. */
export async function retrying<T>(work: () => Promise<T>, options: RetryOptions): Promise<T> {
  const { persists, onTrouble, signal } = options;
  let hasFailed = false;
  const schedule = backoff.pipe(
    Schedule.setInputType<unknown>(),
    Schedule.while(({ input, elapsed: elapsedMs, attempt }) => {
      if (!mayPass(input) || !persists(input, { elapsedMs, attempt })) return false;
      onTrouble?.(input);
      return hasFailed = true;
    }),
  );
  const attempts = Effect.retry(
    Effect.tryPromise({ try: work, catch: (error) => error }),
    schedule,
  );
  const result = await Effect.runPromise(attempts, { signal }).catch((error) => {
    throw signal?.aborted ? new Cancelled() : error;
  });
  if (hasFailed) onTrouble?.(undefined);
  return result;
}

/** Waits for something that is only a courtesy, which a broker that is away must not hold up. */
export function politely(work: Promise<unknown>): Promise<void> {
  const awaited = Effect.timeout(Effect.tryPromise(() => work), COURTESY_MS);
  return Effect.runPromise(Effect.ignore(awaited));
}

/** A set is refused when all its members are away, as buckets are behind one broken link. */
function mayPass(error: unknown): boolean {
  return [IoFailed, NotFound, Fenced, SetRefused, Unprotected].some((kind) =>
    error instanceof kind
  );
}
