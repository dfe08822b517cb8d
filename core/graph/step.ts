import type { Observable } from "rxjs";

/**
 * An RxJS `OperatorFunction` in all but name. With its variance stated, the compiler reports wrong
 * wiring by the two item types, and not by a tour through the members of `Observable`.
 */
export interface Step<in In, out Out> {
  (source: Observable<In>): Observable<Out>;
}
