import { EMPTY, type OperatorFunction, Subscription } from "rxjs";
import { Incomplete, InvalidInput } from "../../errors.ts";
import { type Failure, Ticket } from "../../flow/ticket.ts";
import { quote } from "../../names.ts";
import { descriptions } from "../description.ts";
import { wire } from "../wire.ts";
import { type Gauge, Run, StepContext } from "./context.ts";
import type { RunOptions, RunReport } from "./options.ts";
import { watch } from "./watch.ts";

const PROGRESS_MS = 250;
const GRACE_MS = 5000;
const MAX_TIMER_MS = 2 ** 31 - 1;

type Step = OperatorFunction<unknown, unknown>;

/** Runs a flow that starts with a source and ends with a sink. See `Pipeline.run`. */
export async function runFlow(
  flow: OperatorFunction<never, unknown>,
  options: RunOptions,
): Promise<RunReport> {
  const { signal, stop, onProgress } = options;
  signal?.throwIfAborted();
  const run = new Run(options);
  const gauges: Gauge[] = [];
  const wired = wire(flow, options.given, {}, (step, depth) => {
    const { name = "(inline)", role = "operator", gives } =
      descriptions.get(step as object)?.definition ??
        {};
    const gauge = { name, role: role as Gauge["role"], depth, items: 0, bytes: 0, queued: 0 };
    const label = `Step ${gauges.push(gauge)}, ${quote(name)},`;
    const isBranching = role === "operator" && gives === "branches";
    return (made) => watch(made as Step, new StepContext(run, gauge), { label, isBranching });
  });

  const startMs = performance.now();
  const report = (): RunReport => ({
    elapsedMs: performance.now() - startMs,
    isStopped: run.isStopped,
    isDegraded: run.isDegraded,
    steps: gauges.map((gauge) => ({ ...gauge })),
  });
  const running = new Subscription();
  const on = (signal: AbortSignal | undefined, listener: () => void): void => {
    if (signal?.aborted) listener();
    signal?.addEventListener("abort", listener);
    running.add(() => signal?.removeEventListener("abort", listener));
  };

  const failure = await new Promise<Failure | void>((end) => {
    const fail = (error: unknown): void => end({ error });
    on(signal, () => fail(signal!.reason));
    on(stop, () => {
      run.isStopped = true;
      run.ending.abort(stop!.reason);
    });
    if (onProgress) {
      const timer = setInterval(() => {
        Promise.resolve(report()).then(onProgress).catch(fail);
      }, PROGRESS_MS);
      running.add(() => clearInterval(timer));
    }
    running.add(
      wired(EMPTY).subscribe({
        next() {
          const error = new InvalidInput("An item came to the end of the pipeline and met no sink");
          Ticket.claim().fail(error);
          fail(error);
        },
        error: fail,
        complete: end,
      }),
    );
  });

  running.unsubscribe();
  run.ending.abort(failure?.error);
  if (failure) {
    run.cancelling.abort(failure.error);
    await closeWithin(run, options.graceMs ?? GRACE_MS);
    throw failure.error;
  }
  await closeAll(run);
  if (run.failures.length > 0) throw new Incomplete(run.failures, report());
  return report();
}

/** Waits for the work under way, closes everything, and throws the first failure to close. */
async function closeAll(run: Run): Promise<void> {
  let failure: Failure | undefined;
  while (run.work.length > 0) await Promise.all(run.work.splice(0));
  for (const close of run.closers.toReversed()) {
    await Promise.resolve().then(close).catch((error) => failure ??= { error });
  }
  if (failure) throw failure.error;
}

/** A stalled step must not hide a failure. Nothing is closed under it, so closing is left to go on. */
function closeWithin(run: Run, graceMs: number): Promise<void> {
  return new Promise<boolean>((end) => {
    const timer = setTimeout(end, Math.min(graceMs, MAX_TIMER_MS), false);
    closeAll(run).catch(() => {}).then(() => {
      clearTimeout(timer);
      end(true);
    });
  }).then((isClosed) => {
    if (!isClosed) run.warn("A step has not given up its work. The rest is closed when it does");
  });
}
