import * as Effect from "effect/Effect";
import type * as Scope from "effect/Scope";
import * as creating from "../volume/sets/create.ts";
import * as opening from "../volume/sets/open.ts";
import type { OpenVolumeOptions } from "../volume/sets/own.ts";
import type { VolumePlace } from "../volume/sets/place.ts";
import type { VolumeSet } from "../volume/sets/volume-set.ts";
import { attempt, type Failure, type Lifted, scoped, under } from "./bridge.ts";

type Call =
  | "read"
  | "write"
  | "flush"
  | "trim"
  | "settle"
  | "status"
  | "scrub"
  | "repair"
  | "grow"
  | "attach";
type Calls = { readonly [Name in Call]: Lifted<VolumeSet[Name]> };

/** A volume's calls as effects. Interruption aborts a scrub or a repair, and waits for the others. */
export interface Volume extends Calls, Pick<VolumeSet, "bytes" | "blockBytes" | "isReadOnly"> {
  /** The same volume with promises, for a pipeline's source or sink. The scope closes it. */
  readonly promises: VolumeSet;
}

/** Makes a new volume, which is open until the scope closes. */
export function createVolume(
  options: creating.CreateVolumeOptions,
): Effect.Effect<Volume, Failure, Scope.Scope> {
  return Effect.map(scoped(() => creating.createVolume(options)), lift);
}

/** Opens a volume by its set file or its members, until the scope closes. */
export function openVolume(
  source: string | readonly VolumePlace[],
  options?: OpenVolumeOptions,
): Effect.Effect<Volume, Failure, Scope.Scope> {
  return Effect.map(scoped(() => opening.openVolume(source, options)), lift);
}

/** Writes a set file from the members, and opens the volume until the scope closes. */
export function attachVolume(
  setFile: string,
  members: readonly string[],
  options?: OpenVolumeOptions,
): Effect.Effect<Volume, Failure, Scope.Scope> {
  return Effect.map(scoped(() => opening.attachVolume(setFile, members, options)), lift);
}

function lift(volume: VolumeSet): Volume {
  return {
    get bytes() {
      return volume.bytes;
    },
    blockBytes: volume.blockBytes,
    isReadOnly: volume.isReadOnly,
    promises: volume,
    read: (offset, length) => attempt(() => volume.read(offset, length)),
    write: (offset, bytes, options) => attempt(() => volume.write(offset, bytes, options)),
    flush: () => attempt(() => volume.flush()),
    trim: (offset, length) => attempt(() => volume.trim(offset, length)),
    settle: (range) => attempt(() => volume.settle(range)),
    status: () => attempt(() => volume.status()),
    scrub: (options) => attempt((signal) => volume.scrub(under(signal, options))),
    repair: (options) => attempt((signal) => volume.repair(under(signal, options))),
    grow: (options) => attempt((signal) => volume.grow(under(signal, options))),
    attach: (setFile, options) => attempt(() => volume.attach(setFile, options)),
  };
}
