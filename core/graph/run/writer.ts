import { Observable, type OperatorFunction } from "rxjs";
import { Cancelled } from "../../errors.ts";
import { stage } from "../../flow/stage.ts";
import { bytesOf, currentContext, type RunContext } from "./context.ts";
import { detached } from "./detached.ts";
import { flushing } from "./flushing.ts";

/** An open sink. An item is acknowledged when `write`, and then `flush`, have resolved for it. */
export interface SinkWriter<T> {
  /** Takes one item, whose buffers stay valid until it is acknowledged. Throwing fails the item. */
  write?(item: T): unknown;
  /** Set if items are kept after that. `write` then gets copies of buffers that will be reused. */
  readonly keepsItems?: boolean;
  /** How many writes may be under way. They start in order. 1 by default. */
  readonly concurrency?: number;
  /**
   * Makes durable the items that were written since the last call. One call at a time, so that a
   * slow flush serves many items. It may give the items that failed alone; throwing ends the run.
   */
  flush?(items: readonly T[]): Promise<ReadonlyMap<T, unknown> | void>;
  /** How long a written item waits for others to share its flush. 0 by default. */
  readonly lingerMs?: number;
  /** Called after the last item, unless the run has failed. Use `context.defer` to close. */
  finish?(): unknown;
}

/** Opens a sink on subscription, and gives it every item. */
export function writing<T>(
  open: (context: RunContext) => SinkWriter<T> | Promise<SinkWriter<T>>,
): OperatorFunction<T, never> {
  return (source) =>
    new Observable((subscriber) => {
      const context = currentContext();
      const { run, gauge } = context;
      const underWay = new Set<Promise<unknown>>();
      const fail = (error: unknown): void => subscriber.error(error);
      let entry: { next(item: T): void; complete(): void } | undefined;
      // An operator such as `startWith` gives items before the sink is open.
      const early: T[] = [];
      let hasEnded = false;

      /** Keeps the run from closing the sink under a call. */
      function track<Result>(call: Promise<Result>): Promise<Result> {
        underWay.add(call);
        return call.finally(() => underWay.delete(call));
      }

      function connect(writer: SinkWriter<T>): void {
        if (subscriber.closed) return;
        const written = stage((item: T, { isAwaited }) => {
          const result = writer.write?.(writer.keepsItems && isAwaited ? detached(item) : item);
          const isPending = typeof (result as Promise<unknown>)?.then === "function";
          return isPending ? track(Promise.resolve(result)).then(() => item) : item;
        }, writer)(new Observable<T>((inner) => void (entry = inner)));
        const flush = writer.flush &&
          ((items: T[]) => track(Promise.resolve(writer.flush!(items))));
        subscriber.add(
          (flush ? flushing(flush, writer.lingerMs ?? 0)(written) : written).subscribe({
            next(item) {
              gauge.items++;
              gauge.bytes += bytesOf(item);
            },
            error: fail,
            complete() {
              track(Promise.resolve().then(() => writer.finish?.()))
                .then(() => subscriber.complete(), fail);
            },
          }),
        );
        for (const item of early.splice(0)) entry!.next(item);
        if (hasEnded) entry!.complete();
      }

      // Later, when the sources have been subscribed to. One that is missing must leave no output.
      const opening = Promise.resolve().then(() => Promise.all(run.opening.source)).then(() => {
        if (subscriber.closed) throw new Cancelled();
        return open(context);
      }).then(connect);
      run.opening.sink.push(opening);
      run.work.push(opening.catch(fail));
      subscriber.add(() => run.work.push(Promise.allSettled(underWay)));

      return source.subscribe({
        next: (item) => entry ? entry.next(item) : void early.push(item),
        error: fail,
        complete: () => entry ? entry.complete() : void (hasEnded = true),
      });
    });
}
