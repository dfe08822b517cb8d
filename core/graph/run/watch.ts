import { Observable, type Observer, type OperatorFunction, type Subscriber } from "rxjs";
import { Cancelled, InvalidInput } from "../../errors.ts";
import { type Failure, Ticket } from "../../flow/ticket.ts";
import { bytesOf, type StepContext, within } from "./context.ts";

const ADVICE = "Use stage() for asynchronous work and batch() for groups.";

/**
 * Counts what goes through a step, and keeps a plain RxJS operator from breaking a promise.
 *
 * Such an operator knows nothing of tickets. If it throws, the item must not settle as stored. If
 * it keeps an item past the call that delivers it, as `delay` does, the ticket settles too soon.
 * That is refused where a buffer or an acknowledgement hangs on it, and otherwise costs only the
 * bound on memory, which is warned of.
 */
export function watch(
  step: OperatorFunction<unknown, unknown>,
  context: StepContext,
  { label, isBranching }: { readonly label: string; readonly isBranching: boolean },
): OperatorFunction<unknown, unknown> {
  const { run, gauge } = context;
  return (source) =>
    new Observable((subscriber) => {
      let failure: Failure | undefined;
      let input: "unused" | "open" | "ending" | "ended" = "unused";
      let isAwaited = false;
      let hasKept = false;
      let hasWarned = false;

      function fail(error: unknown): void {
        failure ??= { error };
        subscriber.error(error);
      }

      function count(item: unknown): void {
        gauge.items++;
        gauge.bytes += bytesOf(item);
      }

      function refuse(): void {
        fail(
          new InvalidInput(
            `${label} keeps items back without holding their tickets, so they would be ` +
              `acknowledged, or their buffers reused, before they are stored. ${ADVICE}`,
          ),
        );
      }

      function enter(item: unknown, entry: Subscriber<unknown>): void {
        // A ticket for this step alone, which shows whether the step has claimed the item.
        const ticket = new Ticket();
        ticket.adopt(Ticket.claim());
        ticket.moveOn();
        ticket.waitIn(gauge);
        if (isBranching) count(item);
        input = "open";
        isAwaited ||= ticket.isAwaited || run.acknowledges;
        if (entry.closed) return void ticket.fail(new Cancelled());
        ticket.hold().deliver(entry, item);
        if (!ticket.wasClaimed && !failure && !subscriber.closed && mayKeep(entry, outlet)) {
          hasKept = true;
          if (isAwaited) refuse();
        }
        if (failure) ticket.fail(failure.error);
        else ticket.release();
      }

      function leave(item: unknown): void {
        const isLate = Ticket.current === undefined;
        if (isLate && isAwaited && input === "open") return refuse();
        if (isLate && hasKept && input !== "ending" && !hasWarned) {
          hasWarned = true;
          run.warn(`${label} cannot slow its source, so memory is not bounded. ${ADVICE}`);
        }
        if (!isBranching) count(item);
        subscriber.next(item);
      }

      const output = step(
        new Observable((entry) =>
          source.subscribe({
            next: (item) => enter(item, entry),
            error: (error) => entry.error(error),
            complete() {
              input = "ending";
              entry.complete();
              input = "ended";
            },
          })
        ),
      );
      if (typeof output?.subscribe !== "function") {
        throw new InvalidInput(
          `${label} is a function but not an operator. Wrap it in map() or stage().`,
        );
      }
      const outlet: Partial<Observer<unknown>> = {
        next: leave,
        error: fail,
        complete() {
          run.isCutShort ||= input === "open";
          subscriber.complete();
        },
      };
      return within(context, () => output.subscribe(outlet));
    });
}

/** The parts of RxJS 7's subscribers that tell what an operator does. */
interface Link {
  readonly destination?: Link;
  readonly _complete?: unknown;
  readonly partialObserver?: unknown;
}

/**
 * Tells `delay` and `bufferCount` from `filter`, when none of them has passed an item on. An
 * operator that keeps items has to step in when its source completes, to wait or to flush. RxJS
 * shows that only in private members; where they are not as expected, the answer is the safe one.
 */
function mayKeep(entry: object, outlet: object): boolean {
  for (let link: Link | undefined = entry; link; link = link.destination) {
    if (link.partialObserver) return link.partialObserver !== outlet;
    if (link._complete !== Object.getPrototypeOf(link)._complete) return true;
  }
  return true;
}
