/** New content for one unit of a map, on its way to a slot. */
export interface UnitWrite {
  readonly unit: number;
  /** The whole unit. Without bytes it is unmapped, and reads as zeros. */
  readonly bytes?: Uint8Array;
  /** The slot that was allocated for it. Its present slot means that it is overwritten in place. */
  to?: number;
  /**
   * Set on a move that is called off, by a newer write or for want of a slot. A slot that it has is
   * then given back, not mapped.
   */
  isStale?: boolean;
}

/** Units that are stored in one transaction. */
export interface UnitWrites {
  /** A `move` is made by `migrate`, and a `write` of a user's request. */
  readonly kind: "write" | "move";
  readonly units: readonly UnitWrite[];
  /** Slots without a unit, which are filled with zeros to make a stripe whole. */
  padding?: readonly number[];
}
