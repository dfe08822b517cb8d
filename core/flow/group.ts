import type { Clock } from "../ports/clock.ts";
import { type Lender, Ticket } from "./ticket.ts";

/** When a partial group must stop waiting for more. */
export interface Patience {
  readonly lingerMs?: number;
  readonly clock: Clock;
}

/** The tickets of items that wait for more to come, and will then go on as one. */
export class Group {
  /** Stands for all the items. Its failure is theirs. */
  readonly ticket: Ticket = new Ticket();
  readonly #flush: () => void;
  readonly #watches = new Map<Lender, () => void>();
  readonly #cancelTimer: (() => void) | undefined;

  /** `flush` is called when the linger time is up, or the items' source is starving. */
  constructor(flush: () => void, { lingerMs, clock }: Patience) {
    this.#flush = flush;
    this.ticket.pin(1);
    if (lingerMs !== undefined) this.#cancelTimer = clock.after(lingerMs, flush);
  }

  /** Takes over the caller's hold on an item's ticket. */
  add(ticket: Ticket): void {
    this.ticket.adopt(ticket);
    for (const credit of ticket.credits) {
      if (!this.#watches.has(credit)) this.#watches.set(credit, credit.onStarved(this.#flush));
    }
  }

  /** Ends the wait, and hands the caller the hold on the group's ticket. */
  close(): Ticket {
    this.#cancelTimer?.();
    for (const unwatch of this.#watches.values()) unwatch();
    this.ticket.pin(-1);
    return this.ticket;
  }
}
