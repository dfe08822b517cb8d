import { Observable, type OperatorFunction } from "rxjs";
import { Cancelled, InvalidInput } from "../../core/errors.ts";
import { isThenable, stage } from "../../core/flow/stage.ts";
import type { Ticket } from "../../core/flow/ticket.ts";
import { Allowance } from "../../core/graph/run/allowance.ts";
import { contextIfAny, type RunContext } from "../../core/graph/run/context.ts";
import { MiB } from "../../core/units.ts";

type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Makes one stream of bytes out of items. */
export interface Spreader<In> {
  /** `isAwaited` says that all of the item has to come out now, as it will be acknowledged. */
  each(item: In, isAwaited: boolean): Chunks;
  /** What is left when the items have ended. After a stop, they may have ended anywhere. */
  end?(context: RunContext | undefined): Chunks;
  close?(): void;
}

/**
 * Turns each item into any number of chunks, under credit of its own, so that a small item may
 * stand for a great many bytes. A stream with a hole is worthless, so any failure ends it.
 */
export function spread<In>(start: () => Spreader<In>): OperatorFunction<In, Uint8Array> {
  return (source) =>
    new Observable((subscriber) => {
      const context = contextIfAny();
      const spreader = start();
      const credit = new Allowance({ bytes: 16 * MiB });
      subscriber.add(() => spreader.close?.());

      async function emit(chunks: Chunks, parent?: Ticket): Promise<void> {
        for await (const chunk of chunks) {
          const ticket = await credit.admit(chunk.length);
          if (parent) ticket.adopt(parent.hold());
          if (ticket.isAnswered) ticket.answerTo((it) => it && subscriber.error(it.error));
          ticket.deliver(subscriber, chunk);
          if (subscriber.closed) throw new Cancelled();
        }
      }

      async function work(item: In, ticket: Ticket): Promise<void> {
        try {
          await emit(spreader.each(item, context?.acknowledges ?? false), ticket);
        } catch (error) {
          // A file that was not begun when the run was stopped leaves no hole.
          if (!(error instanceof Cancelled && context?.isStopped)) subscriber.error(error);
          throw error;
        }
      }

      return source.pipe(stage(work)).subscribe({
        error: (error) => subscriber.error(error),
        complete() {
          emit(spreader.end?.(context) ?? []).then(() => subscriber.complete(), (it) =>
            subscriber.error(it));
        },
      });
    });
}

/** Why an operator that carries bytes from one item over to the next refuses to go on. */
export function carriesOver(operator: string): InvalidInput {
  return new InvalidInput(
    `${operator} keeps part of an item back, so it cannot follow a source that acknowledges items`,
  );
}

/** The bytes of an item, for steps that a script may give anything. */
export function asBytes(item: unknown, step: string): Uint8Array {
  if (item instanceof Uint8Array) return item;
  if (typeof item === "string") return new TextEncoder().encode(item);
  if (isThenable(item)) {
    throw new InvalidInput(`${step} got a promise. Use stage() for asynchronous work, not map().`);
  }
  const got = typeof (item as { open?: unknown })?.open === "function" ? "a file" : typeof item;
  throw new InvalidInput(`${step} takes bytes or text, got ${got}`);
}
