import type { Observable } from "rxjs";
import { flowSteps } from "./description.ts";
import type { Step } from "./step.ts";

/**
 * Chains operators like RxJS's `pipe`, and remembers them, so that the chain can be printed and
 * wired. Nest flows for more than eight steps.
 */
export function flow<A>(): Step<A, A>;
export function flow<A, B>(a: Step<A, B>): Step<A, B>;
export function flow<A, B, C>(a: Step<A, B>, b: Step<B, C>): Step<A, C>;
export function flow<A, B, C, D>(a: Step<A, B>, b: Step<B, C>, c: Step<C, D>): Step<A, D>;
export function flow<A, B, C, D, E>(
  ...steps: [Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>]
): Step<A, E>;
export function flow<A, B, C, D, E, F>(
  ...steps: [Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>, Step<E, F>]
): Step<A, F>;
export function flow<A, B, C, D, E, F, G>(
  ...steps: [Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>, Step<E, F>, Step<F, G>]
): Step<A, G>;
export function flow<A, B, C, D, E, F, G, H>(
  ...steps: [Step<A, B>, Step<B, C>, Step<C, D>, Step<D, E>, Step<E, F>, Step<F, G>, Step<G, H>]
): Step<A, H>;
export function flow<A, B, C, D, E, F, G, H, I>(
  ...steps: [
    Step<A, B>,
    Step<B, C>,
    Step<C, D>,
    Step<D, E>,
    Step<E, F>,
    Step<F, G>,
    Step<G, H>,
    Step<H, I>,
  ]
): Step<A, I>;
export function flow(...steps: Step<never, unknown>[]): Step<never, unknown> {
  return chain(steps);
}

/** `flow` for steps whose types are known only at run time. */
export function chain(steps: readonly unknown[]): Step<unknown, unknown> {
  const chained = (source: Observable<unknown>): Observable<unknown> =>
    (steps as Step<unknown, unknown>[]).reduce((items, step) => step(items), source);
  flowSteps.set(chained, steps);
  return chained;
}
