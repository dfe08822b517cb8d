import type { Band } from "../band.ts";
import type { PlacedStripe } from "../placed-stripe.ts";

/** A batch may end one stripe and begin the next, while another write is on its way. */
const KEPT = 4;

interface Open {
  readonly stripe: PlacedStripe;
  /** By row and then cell: what is stored there, where that is known. */
  readonly rows: (Uint8Array | undefined)[][];
}

/** What is known of the stripes that a log is filling: their parity, and which slots hold zeros. */
export class OpenStripes {
  readonly #unitBlocks: number;
  readonly #unitBytes: number;
  readonly #open = new Map<number, Open>();
  #zeros: Uint8Array | undefined;

  constructor(unitBlocks: number, blockBytes: number) {
    this.#unitBlocks = unitBlocks;
    this.#unitBytes = unitBlocks * blockBytes;
  }

  /** Hears that the log has come to a stripe, which nothing has written yet. */
  begin(stripe: PlacedStripe): void {
    const zeros = this.#zeros ??= new Uint8Array(this.#unitBytes);
    const rows = Array.from(
      { length: stripe.depth / this.#unitBlocks },
      () => new Array<Uint8Array>(stripe.codec.code.columns).fill(zeros),
    );
    this.#open.delete(stripe.key);
    this.#open.set(stripe.key, { stripe, rows });
    if (this.#open.size > KEPT) this.#open.delete(this.#open.keys().next().value!);
  }

  /** Gives a band the old bytes of the cells that it changes, and forgets them. */
  lend(band: Band): void {
    const { stripe, first, count, changed } = band;
    const rows = this.#rowsOf(stripe);
    if (!rows) return;
    const size = this.#unitBlocks;
    const cells = [...changed, stripe.codec.code.columns - 1];
    for (let row = Math.floor(first / size); row * size < first + count; row++) {
      for (const cell of cells) {
        const bytes = this.#isRow(band) && rows[row][cell];
        if (bytes) [band.stored[cell], band.states[cell]] = [bytes, "held"];
        rows[row][cell] = undefined;
      }
    }
  }

  /** Notes the parity that a band has stored, if its row has more to come. */
  keep(band: Band): void {
    const parity = band.stripe.codec.code.columns - 1;
    const row = this.#isRow(band) && this.#rowsOf(band.stripe)?.[band.first / this.#unitBlocks];
    if (row && row.some((bytes) => bytes)) row[parity] = band.next[parity]?.slice();
  }

  #isRow({ first, count }: Band): boolean {
    return count === this.#unitBlocks && first % count === 0;
  }

  #rowsOf({ key }: PlacedStripe): Open["rows"] | undefined {
    const open = this.#open.get(key);
    return open?.stripe.isGone?.() ? undefined : open?.rows;
  }
}
