import type { PlacedStripe } from "./placed-stripe.ts";

/** What is known of a cell's stored bytes. Nothing, until it has been tried. */
export type CellState =
  | "held" // read, and in memory
  | "lost" // known to be missing
  | "damaged" // failed on a member that should have had it
  | "restored" // was lost, and is now in memory
  | "mended"; // was damaged, and is now in memory

/** Blocks of one cell, from the cell's block number `first` on. */
export interface Piece {
  readonly cell: number;
  readonly first: number;
  readonly bytes: Uint8Array;
}

/**
 * A horizontal cut through a stripe: the same `count` blocks of every cell, all treated alike.
 * Each block position is a code word of its own, so a band is encoded and decoded like a stripe.
 */
export class Band {
  readonly stripe: PlacedStripe;
  readonly first: number;
  readonly count: number;
  /** By cell: memory for the bytes that are stored now. */
  readonly stored: (Uint8Array | undefined)[] = [];
  readonly states: (CellState | undefined)[] = [];
  /** By cell: the bytes to store in their place. */
  readonly next: (Uint8Array | undefined)[] = [];
  /** The data cells that the request writes, in rising order. */
  changed: readonly number[] = [];
  /** The cells whose stored bytes are needed. */
  wanted: readonly number[] = [];
  /** The parity cells left out of date. Any that are named before `preread` are not made. */
  voided: readonly number[] = [];
  /** The changed cells that become zeros by a discard, and so are not written. */
  discarded: readonly number[] = [];
  /** Whether its changed cells have been given their parity, or log records in its place. */
  isCovered = false;

  constructor(stripe: PlacedStripe, first: number, count: number) {
    this.stripe = stripe;
    this.first = first;
    this.count = count;
  }

  /** Whether the cell's stored bytes are in memory. */
  holds(cell: number): boolean {
    const state = this.states[cell];
    return state !== undefined && state !== "lost" && state !== "damaged";
  }

  /** Whether every wanted cell is in memory. */
  get isWhole(): boolean {
    for (const cell of this.wanted) if (!this.holds(cell)) return false;
    return true;
  }

  /** One band for each block position, on the same memory. */
  split(blockBytes: number): Band[] {
    return Array.from({ length: this.count }, (_, at) => this.slice(at, at + 1, blockBytes));
  }

  /** Its own block positions from `from` up to `to`, on the same memory. */
  slice(from: number, to: number, blockBytes: number): Band {
    const part = new Band(this.stripe, this.first + from, to - from);
    const cut = (bytes?: Uint8Array) => bytes?.subarray(from * blockBytes, to * blockBytes);
    this.stored.forEach((bytes, cell) => part.stored[cell] = cut(bytes));
    this.next.forEach((bytes, cell) => part.next[cell] = cut(bytes));
    this.states.forEach((state, cell) => part.states[cell] = state);
    const { changed, wanted, voided, discarded, isCovered } = this;
    return Object.assign(part, { changed, wanted, voided, discarded, isCovered });
  }
}

/** The fewest bands that read into, or write, the pieces. Of two that overlap, the later counts. */
export function bandsOf(
  stripe: PlacedStripe,
  pieces: readonly Piece[],
  use: "read" | "write",
  blockBytes: number,
): Band[] {
  const edges: number[] = [];
  for (const { first, bytes } of pieces) {
    if (!edges.includes(first)) edges.push(first);
    const end = first + bytes.length / blockBytes;
    if (!edges.includes(end)) edges.push(end);
  }
  if (edges.length > 2) edges.sort((a, b) => a - b);
  const bands: Band[] = [];
  for (let at = 1; at < edges.length; at++) {
    const band = new Band(stripe, edges[at - 1], edges[at] - edges[at - 1]);
    const buffers = use === "read" ? band.stored : band.next;
    const cells: number[] = [];
    const length = band.count * blockBytes;
    for (const { cell, first, bytes } of pieces) {
      const start = (band.first - first) * blockBytes;
      if (start < 0 || start >= bytes.length) continue;
      if (!buffers[cell]) cells.push(cell);
      buffers[cell] = length === bytes.length ? bytes : bytes.subarray(start, start + length);
    }
    if (cells.length === 0) continue;
    if (cells.length > 1) cells.sort((a, b) => a - b);
    band[use === "read" ? "wanted" : "changed"] = cells;
    bands.push(band);
  }
  return bands;
}
