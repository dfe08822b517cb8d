import { type OperatorFunction, Subject } from "rxjs";
import { Cancelled } from "../errors.ts";
import { type Failure, Ticket } from "./ticket.ts";

/** Runs a flow on items whose number is already bounded. `Inlet` is the one that takes credit. */
export class Entrance<T> {
  readonly #items = new Subject<T>();
  #death: Failure | undefined;

  constructor(flow: OperatorFunction<T, unknown>) {
    this.#items.pipe(flow).subscribe({
      error: (error) => this.#death = { error },
      complete: () => this.#death ??= { error: new Cancelled() },
    });
  }

  /** Takes over the caller's hold on `ticket`, and settles as the item does. */
  send(item: T, ticket: Ticket = new Ticket()): Promise<void> {
    return new Promise((resolve, reject) => {
      ticket.answerTo((failure) => {
        // An item that met a dying flow has not been dealt with, although nothing failed it.
        const ending = this.#death ?? failure;
        if (ending) reject(ending.error);
        else resolve();
      });
      if (this.#death) ticket.release();
      else ticket.deliver(this.#items, item);
    });
  }

  /** Ends the flow. Items that are under way fail. */
  close(): void {
    this.#death ??= { error: new Cancelled() };
    this.#items.complete();
  }
}
