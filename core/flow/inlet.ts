import { type OperatorFunction, Subject } from "rxjs";
import { Cancelled } from "../errors.ts";
import type { Credit } from "./credit.ts";
import type { Failure, Ticket } from "./ticket.ts";

/** Runs a flow on requests that callers hand in one by one, and gives each its own answer. */
export class Inlet<T> {
  readonly #items = new Subject<T>();
  readonly #credit: Credit;
  /** Requests that wait for credit. Later ones must not overtake them. */
  #queued = 0;
  #refusal: Failure | undefined;
  #death: Failure | undefined;

  constructor(flow: OperatorFunction<T, unknown>, credit: Credit) {
    this.#credit = credit;
    this.#items.pipe(flow).subscribe({
      error: (error) => this.#death = { error },
      complete: () => this.#death = { error: new Cancelled() },
    });
  }

  /** Enters the flow in order of calling, once there is credit. Settles as the item does. */
  submit(item: T, bytes: number): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#refusal) throw this.#refusal.error;
      const enter = (ticket: Ticket): void => {
        ticket.answerTo((failure) => failure ? reject((this.#death ?? failure).error) : resolve());
        if (this.#death) ticket.fail(this.#death.error);
        else ticket.deliver(this.#items, item);
      };
      const ticket = this.#credit.take(Math.max(1, bytes));
      if (this.#queued === 0 && !(ticket instanceof Promise)) return enter(ticket);
      this.#queued++;
      Promise.resolve(ticket).then((granted) => {
        this.#queued--;
        enter(granted);
      });
    });
  }

  /** Refuses new requests with `reason`, and waits until the earlier ones have settled. */
  async close(reason: unknown): Promise<void> {
    this.#refusal ??= { error: reason };
    await this.#credit.idle();
    this.#items.complete();
  }
}
