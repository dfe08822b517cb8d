import type { CellPlace } from "../code.ts";

/** A user's own code, as plain data that JSON can carry. Equations may come in any order. */
export interface CodeDefinition {
  /** Up to 64 printable characters, without a colon. By default `custom`. */
  readonly name?: string;
  /** By default 1. */
  readonly rows?: number;
  readonly columns: number;
  /** Each parity cell is the sum of its terms. Every other cell holds data. */
  readonly parity: readonly {
    readonly cell: CellPlace;
    readonly terms: readonly TermDefinition[];
  }[];
  /** Named sums that equations may share. They are not stored. */
  readonly temporaries?: Readonly<Record<string, readonly TermDefinition[]>>;
  /** The data cells in the order in which they are filled. By default row by row. */
  readonly data?: readonly CellPlace[];
}

/** A cell or a temporary's name, alone or times a coefficient from 0 to 255 in GF(2^8). */
export type TermDefinition =
  | CellPlace
  | string
  | { readonly cell: CellPlace | string; readonly coefficient: number };
