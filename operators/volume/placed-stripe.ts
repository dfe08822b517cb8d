import type { Codec } from "../../coding/codec.ts";

/** A stripe, and where its cells lie. Ask while holding its lock: cells may move. */
export interface PlacedStripe {
  readonly codec: Codec;
  /** Its number within its region. */
  readonly index: number;
  /** Names it among all the stripes of the volume, for locks. */
  readonly key: number;
  /** The blocks in each cell. */
  readonly depth: number;
  /** No cell lies before this block. A rebuild resumes by it. */
  readonly anchor: number;
  memberOf(cell: number): number;
  /** The cell's first block on its member. */
  blockOf(cell: number): number;
  /** The volume's block that is stored at block `at` of a cell. None for parity or free space. */
  addressOf(cell: number, at: number): number | undefined;
  /** Where a rebuild should move a column: into spare space, or back home. */
  moveOf?(column: number): Move | undefined;
  /** Whether its space has been freed since it was listed. `lock` then leaves it out. */
  isGone?(): boolean;
}

/** A new place for a column of a stripe. */
export interface Move {
  readonly member: number;
  readonly block: number;
  /** Makes the stripe use it. */
  readonly effect: () => void;
}
