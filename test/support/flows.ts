/** Small parts for testing flows. */
import { setImmediate } from "node:timers";
import type { Observable } from "rxjs";
import { Credit } from "../../core/flow/credit.ts";
import { pull } from "../../core/flow/pull.ts";

/** Resolves once all that waits only for other promises has run. */
export function quiet(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** A promise that the test resolves. */
export function gate(): { opened: Promise<void>; open(): void } {
  let open = (): void => {};
  return { opened: new Promise((resolve) => open = resolve), open };
}

/** A source with credit for `capacity` items, which notes how each one ends. */
export function requests<T>(items: Iterable<T> | AsyncIterable<T>, capacity = 100): {
  source: Observable<T>;
  credit: Credit;
  /** `undefined` for an item that ended well. */
  errors: Map<T, unknown>;
} {
  const credit = new Credit(capacity);
  const errors = new Map<T, unknown>();
  const source = pull(items, {
    credit,
    weigh: () => 1,
    onSettled: (item, failure) => errors.set(item, failure?.error),
  });
  return { source, credit, errors };
}

/** All that a flow gives. */
export function collect<T>(flow: Observable<T>): Promise<T[]> {
  const items: T[] = [];
  return flow.forEach((item) => void items.push(item)).then(() => items);
}
