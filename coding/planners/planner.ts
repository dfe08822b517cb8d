import type { Code, Schedule } from "../code.ts";

/** What is asked of one stripe, and where the stripe lies. */
export interface StripeNeed {
  /** The cells to produce, whether they are lost or not. */
  readonly wanted: readonly number[];
  /** The cells that cannot be read. */
  readonly lost: readonly number[];
  /** The cells that are in memory already, and so cost nothing. */
  readonly held: readonly number[];
  /** The disk of each column. By default a column's own number. */
  readonly disks?: readonly number[];
  /** Where the stripe's top row lies on its disks, counted in cells. */
  readonly offset: number;
}

/** How to meet one {@link StripeNeed}. */
export interface StripePlan {
  /** The cells to fetch, in rising order: none lost, none held. Gap fillers are among them. */
  readonly reads: readonly number[];
  /** Produces the wanted lost cells from those read and held. It writes only lost cells. */
  readonly schedule: Schedule;
  /** The wanted cells that the survivors do not determine. The rest are still produced. */
  readonly unrecoverable: readonly number[];
}

/** How to meet a window of needs. */
export interface Plan {
  readonly stripes: readonly StripePlan[];
  /** Whether no plan is better by this planner's measure, which but for `sior` is per stripe. */
  readonly optimal: boolean;
}

/** Chooses what to read. Pure: the same code and window always give the same plan. */
export type Planner = (code: Code, window: readonly StripeNeed[]) => Plan;
