/** Loaded at the first failure, so that a command which meets none does not load Effect. */
import * as Effect from "effect/Effect";
import * as Schedule from "effect/Schedule";

/** How long to go on trying. */
export interface Patience {
  readonly retries: number;
  /** No try starts later than this. */
  readonly withinMs: number;
  mayPass(error: unknown): boolean;
}

/** Repeats what has just failed, after about 0.1 s and then twice as long each time. */
export function retry<Result>(
  attempt: () => Promise<Result>,
  failure: unknown,
  { retries, withinMs, mayPass }: Patience,
): Promise<Result> {
  const schedule = Schedule.exponential(100).pipe(
    Schedule.jittered,
    Schedule.upTo({ times: retries, duration: withinMs }),
  );
  let tries = 0;
  return Effect.tryPromise({
    try: () => tries++ === 0 ? Promise.reject(failure) : attempt(),
    catch: (error) => error,
  }).pipe(Effect.retry({ schedule, while: mayPass }), Effect.runPromise);
}
