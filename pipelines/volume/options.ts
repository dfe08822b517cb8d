/** What a volume's operations may be asked for. */
import type { PlannerName } from "../../coding/planners/mod.ts";
import type { Device } from "../../core/ports/device.ts";
import type { OperationOptions } from "../archive/operation.ts";
import type { Pace } from "./progress.ts";
import type { DeviceReplacement } from "./replace.ts";

/** How members are brought up to date while the volume is in use. */
export interface RebuildOptions {
  readonly planner?: PlannerName;
  readonly pace?: Pace;
  /** How much of all members is rebuilt in one step: 2 MiB. More is quicker, and delays users more. */
  readonly windowBytes?: number;
}

/** How a volume behaves while members are rebuilt. */
export interface RebuildPolicy extends RebuildOptions {
  /** Whether a stale member, or an interrupted rebuild, is taken up on opening. It is by default. */
  readonly resume?: boolean;
  /** Whether reads use what the new member already has. They do by default. */
  readonly redirect?: boolean;
  /** Whether reads give the new member what they have decoded. */
  readonly piggyback?: boolean;
}

/** What a write to a volume may ask for. */
export interface VolumeWriteOptions {
  /** Resolve only once the bytes are durable. */
  readonly fua?: boolean;
  /** For or against deferring parity, where the design gives the choice. */
  readonly defer?: boolean;
}

/** How a volume's scrub reports, and gives way to users. */
export interface VolumeScrubOptions extends OperationOptions {
  readonly pace?: Pace;
}

/** What a volume's repair replaces, and how it goes about it. */
export interface VolumeRepairOptions extends OperationOptions, RebuildOptions {
  /** The volume owns each new device from then on. */
  readonly replace?: readonly DeviceReplacement[];
  /** Overwrite a new device that holds other data. */
  readonly force?: boolean;
  /** Also read everything, to find rot. On by default, unless a planner is named. */
  readonly scrub?: boolean;
  /** Awaited once the new devices are members for good, before they are rebuilt. */
  readonly onReplaced?: () => Promise<void>;
}

/** Options of `grow`. */
export interface VolumeGrowOptions extends Pick<OperationOptions, "signal"> {
  /** A new member. The volume owns it once it has joined. */
  readonly add?: Device;
  /** The new size. Members that are files are lengthened as far as that takes. */
  readonly bytes?: number | string;
  /** Overwrite a new member that holds other data. */
  readonly force?: boolean;
  /** Awaited once the new member is labelled, just before it joins. */
  readonly onJoining?: () => Promise<void>;
}
