import { lstat } from "node:fs/promises";
import { resolve } from "node:path";
import { InvalidInput, SetRefused } from "../../../core/errors.ts";
import { loadDesign } from "../../../core/graph/load.ts";
import type { Registry } from "../../../core/graph/registry.ts";
import { quote } from "../../../core/names.ts";
import { locate } from "../../archive/set-file.ts";
import { findVolumeDesign, registryWith } from "../../graphs/volume-design.ts";
import { HEAD_BYTES } from "../format/geometry.ts";
import { formatVolume } from "../mount.ts";
import { type DesignChoice, planVolume, type Shape, type VolumePlan } from "../plan.ts";
import { checkFit } from "../replace.ts";
import type { Volume } from "../volume.ts";
import { lockIfRemote } from "./claim.ts";
import { Holding, listable } from "./holding.ts";
import { termsOf } from "./open.ts";
import { type OpenVolumeOptions, own, placesOf, Voice } from "./own.ts";
import type { Place, VolumePlace } from "./place.ts";
import { type Recruit, recruit } from "./recruit.ts";
import { isSame } from "./replacements.ts";
import { checkNotMember, readListing } from "./set-file.ts";
import type { VolumeSet } from "./volume-set.ts";

/** Options of `createVolume`. */
export interface CreateVolumeOptions extends Shape, Omit<OpenVolumeOptions, "readOnly" | "design"> {
  /** Usually one on each disk. A file that is not there is made, sparse. */
  readonly members: readonly VolumePlace[];
  /** Where to write the list of members. Without it, open the volume by its members. */
  readonly setFile?: string;
  /** A name such as `raid6`, a file, or a design from `stripeline/volume`. */
  readonly design: DesignChoice | string;
  /** For a design that is given as text. */
  readonly designOptions?: Readonly<Record<string, unknown>>;
  /** Overwrite members that hold other data, and another volume's set file. */
  readonly force?: boolean;
}

/**
 * Makes a new volume, and opens it. One that is refused leaves nothing behind.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createVolume } from "stripeline";
 *
 * const members = ["a.img", "b.img", "c.img"];
 * await using volume = await createVolume({ members, design: "raid5", bytes: "1GiB" });
 * await volume.write(4096, Uint8Array.of(7), { fua: true });
 * assert.deepEqual(await volume.read(4095, 2), Uint8Array.of(0, 7));
 * ```
 */
export async function createVolume(options: CreateVolumeOptions): Promise<VolumeSet> {
  const places = placesOf(options?.members);
  const { setFile, force = false } = options;
  const { plan, modules } = await planOf(options, places.length);
  const outer = setFile === undefined ? [] : [await checkSetFile(setFile, places, force)];
  const voice = new Voice(options);
  const terms = termsOf(outer, options, voice, modules);
  const recruits: Recruit[] = [];
  let volume: Volume | undefined;
  let holding: Holding | undefined;
  try {
    for (const [position, place] of places.entries()) {
      const twin = places.slice(0, position).find((it) => isSame(it, place));
      if (twin) throw new SetRefused(`${quote(twin.name)} and ${quote(place.name)} are the same`);
      const vacancy = { set: "", position, bytes: plan.memberBytes[position], force };
      recruits.push(await recruit(place, vacancy, terms));
    }
    const devices = recruits.map(({ member }) => member.device);
    for (const [position, device] of devices.entries()) {
      await checkFit(device, { ...plan.label, position }, force);
    }
    try {
      const formatting = { ...options, design: plan.design, force: true, onWarning: voice.warn };
      volume = await formatVolume(devices, formatting);
      const { set, members } = await volume.status();
      const twin = members.find(({ position }) => position === null)?.location;
      if (twin) throw new SetRefused(`${quote(twin)} is the same disk as another member`);
      holding = new Holding(volume, set, [...recruits], terms);
      holding.remoteLock = await lockIfRemote(set, recruits);
      if (setFile !== undefined) await holding.attach(setFile, { replace: force, isNew: true });
    } catch (error) {
      // So that the next try finds no member of another volume.
      await volume?.flush().catch(() => {});
      await Promise.allSettled(devices.map((it) => it.zero(0, HEAD_BYTES).then(() => it.flush())));
      throw error;
    }
  } catch (error) {
    await volume?.close().catch(() => {});
    await Promise.all(recruits.map(({ undo }) => undo()));
    holding?.remoteLock?.();
    throw error;
  }
  return own(holding, voice, options);
}

async function planOf(
  options: CreateVolumeOptions,
  members: number,
): Promise<{ plan: VolumePlan; modules: string[] }> {
  const { design: asked, designOptions } = options;
  if (
    typeof asked !== "string" && (designOptions || !(typeof asked === "function" || asked?.flows))
  ) {
    throw new InvalidInput('Give a design such as "raid6". Only one in text takes designOptions.');
  }
  const found = typeof asked === "string"
    ? await findVolumeDesign(asked, designOptions)
    : { design: asked, modules: [] };
  const modules = [...found.modules, ...(options.modules ?? []).map((it) => resolve(it))];
  const plan = planVolume(found.design, members, options);
  const registry = await registryWith(modules, options.registry);
  if (typeof asked === "string") checkReopens(plan, registry);
  return { plan, modules };
}

/** A program can give its design again on each opening, but a command cannot. */
function checkReopens({ label: { design } }: VolumePlan, registry: Registry): void {
  if (design.graph) return void loadDesign(design.graph, registry);
  throw new InvalidInput(
    `The design ${quote(design.name)} has inline functions, so the volume could not be opened ` +
      "again. Make them with defineOperator or definePolicy, and export them.",
  );
}

async function checkSetFile(
  path: string,
  places: readonly Place[],
  force: boolean,
): Promise<string> {
  checkNotMember(path, listable(places).filter((it) => it !== undefined));
  const target = await locate(path);
  if (!await lstat(target).catch(() => undefined)) return target;
  const isVolume = await readListing(target).then(() => true, () => false);
  if (isVolume && force) return target;
  throw new SetRefused(
    `${quote(path)} exists already, and is left as it is${isVolume ? "; --force replaces it" : ""}`,
  );
}
