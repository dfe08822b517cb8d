/** What a volume's operations give back, beyond its health. */
import type { VolumeHealth } from "./health.ts";

/** A volume's state after a repair, and what that took. */
export interface VolumeRepairReport extends VolumeHealth {
  readonly restoredBytes: number;
  readonly bytesRead: number;
}

/** A volume's state after it has grown. */
export interface VolumeGrowReport extends VolumeHealth {
  /** The size that it could be given without taking more of any member. */
  readonly roomBytes: number;
}
