import type { Site, Table } from "../../operators/volume/site.ts";
import type { Label } from "./format/label.ts";

/** A bit for each piece of a volume that may hold more than zeros, so that a trim skips the rest. */
export class WrittenPieces {
  readonly #words: Table;
  /** By piece: a trim of all of it, if that is the last change to have been asked for. */
  readonly #trims = new Map<number, Promise<void>>();

  static tableOf(site: Site, { pieceBlocks }: Label): Table {
    return site.table("(written)", Math.ceil(site.blocks / pieceBlocks / 32));
  }

  constructor(site: Site, label: Label) {
    this.#words = WrittenPieces.tableOf(site, label);
  }

  set(piece: number): void {
    this.#trims.delete(piece);
    this.#put(piece, true);
  }

  /** Clears a piece once `trim` is done, unless a write has been asked for since. */
  async clearAfter(piece: number, trim: Promise<void>): Promise<void> {
    this.#trims.set(piece, trim);
    await trim;
    if (this.#trims.get(piece) !== trim) return;
    this.#trims.delete(piece);
    this.#put(piece, false);
  }

  /** The first written piece from `piece` on, or `Infinity`. */
  next(piece: number): number {
    for (let at = Math.floor(piece / 32); (at = this.#words.nextSet(at)) >= 0; at++) {
      const word = this.#words.get(at);
      for (let bit = Math.max(0, piece - at * 32); bit < 32; bit++) {
        if (word >>> bit & 1) return at * 32 + bit;
      }
    }
    return Infinity;
  }

  #put(piece: number, isWritten: boolean): void {
    const [at, bit] = [Math.floor(piece / 32), 1 << piece % 32];
    const word = this.#words.get(at);
    this.#words.set(at, (isWritten ? word | bit : word & ~bit) >>> 0);
  }
}
