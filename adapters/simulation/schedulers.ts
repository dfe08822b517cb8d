/** Where the arm is, when the next command is chosen. */
export interface Arm {
  readonly cylinder: number;
  /** Where the last command ended. */
  readonly offset: number;
  /** Of the last seek: 1 or -1. */
  readonly direction: number;
  readonly cylinders: number;
}

/** The order in which a hard disk serves the commands that wait. */
export type Scheduling = "fifo" | "sstf" | "clook" | "cvscan";

/** The command of least cost goes next, and of equals the oldest. */
export type Cost = (arm: Arm, cylinder: number, offset: number) => number;

/** The share of a full stroke that CVSCAN charges for turning round (Geist and Daniel, 1987). */
const TURN_PENALTY = 0.2;

export const costs: Readonly<Record<Scheduling, Cost>> = {
  fifo: () => 0,
  sstf: (arm, cylinder) => Math.abs(cylinder - arm.cylinder),
  // What lies ahead is negative, and so comes before all that needs a new sweep.
  clook: (arm, _, offset) => offset >= arm.offset ? offset - Number.MAX_SAFE_INTEGER : offset,
  cvscan(arm, cylinder) {
    const ahead = (cylinder - arm.cylinder) * arm.direction;
    return ahead >= 0 ? ahead : TURN_PENALTY * arm.cylinders - ahead;
  },
};
