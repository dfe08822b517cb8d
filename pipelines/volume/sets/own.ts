/** What making and opening a volume have in common. */
import { InvalidInput, messageOf } from "../../../core/errors.ts";
import type { MountOptions } from "../mount.ts";
import { answer } from "./control/answer.ts";
import { type Control, listenForCommands } from "./control/server.ts";
import type { Holding } from "./holding.ts";
import { type Place, placeOf, type VolumePlace } from "./place.ts";
import { VolumeSet } from "./volume-set.ts";

/** Options for opening a volume. */
export interface OpenVolumeOptions extends Omit<MountOptions, "set" | "design" | "payload"> {
  /** Runs in place of the stored graph. As text, it is a file whose modules are imported. */
  readonly design?: MountOptions["design"] | string;
  /** Modules that export the design's own parts. A set file that is written keeps their paths. */
  readonly modules?: readonly string[];
  /** Opens every file and block device with `O_DIRECT`. */
  readonly direct?: boolean;
  /** Whether commands such as `status` and `repair` may reach this process. They may by default. */
  readonly control?: boolean;
}

export function placesOf(members: readonly VolumePlace[]): Place[] {
  if (Array.isArray(members) && members.length > 0) return members.map((it) => placeOf(it));
  throw new InvalidInput("Give the members as a list of paths, URLs or devices");
}

/** Warnings go to the owner's listener, and to the commands that are waiting for it. */
export class Voice {
  control: Control | undefined;
  readonly warn: (message: string) => void;

  constructor({ onWarning = (it) => console.warn(`stripeline: ${it}`) }: OpenVolumeOptions) {
    this.warn = (message) => {
      onWarning(message);
      this.control?.warn(message);
    };
  }
}

/** Gives the volume to its user, and lets commands reach it. */
export async function own(
  holding: Holding,
  voice: Voice,
  { control = true }: OpenVolumeOptions,
): Promise<VolumeSet> {
  const volume = new VolumeSet(holding);
  if (!control) return volume;
  try {
    voice.control = holding.control = await listenForCommands((...call) => answer(volume, ...call));
  } catch (error) {
    voice.warn(`Commands cannot reach this volume while it is open. ${messageOf(error)}`);
  }
  holding.announce();
  return volume;
}
