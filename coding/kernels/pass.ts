/** The unit of work of the fast kernels. fuse.ts makes these from the steps of a schedule. */

/** One target and the non-zero coefficient of each of its sources. */
export interface Row {
  readonly target: number;
  readonly coefficients: ReadonlyMap<number, number>;
  /** Whether all coefficients are 1, so that nothing needs multiplying. */
  readonly isXor: boolean;
}

/** Rows that do not depend on each other. Only the first can be a plain XOR. */
export interface Pass {
  readonly sources: readonly number[];
  readonly rows: readonly Row[];
}
