import type { CellReader } from "./resources.ts";
import type { Stripe } from "./stripe.ts";

/** What is known of a stripe's cells while they are being fetched. */
export class CellStates {
  readonly stripe: Stripe;
  readonly wanted: readonly number[];
  readonly held: Set<number>;
  readonly lost: Set<number>;

  constructor(stripe: Stripe, reader?: CellReader) {
    const all = (): number[] => [...stripe.cells.keys()];
    this.stripe = stripe;
    this.wanted = stripe.wanted ?? all();
    this.lost = new Set(stripe.lost);
    this.held = new Set((stripe.held ?? all()).filter((cell) => !this.lost.has(cell)));
    // With nowhere to read from, whatever is not at hand is lost.
    for (const cell of reader?.knownLost(stripe) ?? all()) {
      if (!this.held.has(cell)) this.lost.add(cell);
    }
  }

  /** The wanted cells that are not held. */
  get missing(): number[] {
    return this.wanted.filter((cell) => !this.held.has(cell));
  }

  /** Notes that `cells` were filled, except those in `failed`. */
  record(cells: readonly number[], failed: readonly number[] = []): this {
    for (const cell of cells) {
      this.held.add(cell);
      this.lost.delete(cell);
    }
    for (const cell of failed) {
      this.held.delete(cell);
      this.lost.add(cell);
    }
    return this;
  }

  toStripe(): Stripe {
    return { ...this.stripe, held: [...this.held], lost: [...this.lost] };
  }
}
