import { Credit } from "../../flow/credit.ts";
import type { Ticket } from "../../flow/ticket.ts";
import { MiB } from "../../units.ts";
import type { InFlight } from "./options.ts";

/** What an item costs besides its bytes, so that tiny ones are bounded too. */
const OVERHEAD_BYTES = 512;

/**
 * Credit that also bounds the number of items on the move. That bounds items of unknown size, and
 * keeps a stop short. Items that wait in a group do not count, so batches can still be large.
 */
export class Allowance extends Credit {
  readonly #maxItems: number;
  #movingItems = 0;
  #wake: (() => void) | undefined;

  constructor({ bytes = 32 * MiB, items = 128 }: InFlight = {}) {
    super(bytes);
    this.#maxItems = Math.max(1, items);
  }

  /** Like `take`, for one caller at a time. */
  admit(bytes: number): Ticket | Promise<Ticket> {
    if (this.#movingItems >= this.#maxItems) {
      return new Promise<void>((wake) => this.#wake = wake).then(() => this.admit(bytes));
    }
    return this.take(bytes + OVERHEAD_BYTES);
  }

  /** Resolves once all tickets have settled. Unlike `idle`, it hurries no partial batch. */
  async settled(): Promise<void> {
    while (this.takenBytes > 0) await new Promise<void>((wake) => this.#wake = wake);
  }

  override take(bytes: number): Ticket | Promise<Ticket> {
    this.#movingItems++;
    return super.take(bytes);
  }

  override give(bytes: number): void {
    this.#move(-1);
    super.give(bytes);
  }

  override pin(bytes: number): void {
    this.#move(-Math.sign(bytes));
    super.pin(bytes);
  }

  #move(items: number): void {
    this.#movingItems += items;
    if (this.#movingItems >= this.#maxItems) return;
    this.#wake?.();
    this.#wake = undefined;
  }
}
