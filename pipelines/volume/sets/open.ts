import { resolve } from "node:path";
import { InvalidInput, SetRefused } from "../../../core/errors.ts";
import { InvalidGraph } from "../../../core/graph/load/mistakes.ts";
import { quote } from "../../../core/names.ts";
import { locate } from "../../archive/set-file.ts";
import { findVolumeDesign, registryWith } from "../../graphs/volume-design.ts";
import { mountVolume } from "../mount.ts";
import { callRoll } from "../store/roll-call.ts";
import { closeAll, lockIfRemote, openAll, patiently, type Wanted } from "./claim.ts";
import { Holding, listable, type Terms } from "./holding.ts";
import { type OpenVolumeOptions, own, placesOf, Voice } from "./own.ts";
import type { VolumePlace } from "./place.ts";
import { arrange, type Roster } from "./roster.ts";
import { checkNotMember, readListing } from "./set-file.ts";
import type { VolumeSet } from "./volume-set.ts";

/**
 * Opens a volume by its set file, or by its members in any order, and recovers from a crash. It
 * makes no member that is missing. It is `SetRefused` while the volume has another owner.
 */
export function openVolume(
  source: string | readonly VolumePlace[],
  options: OpenVolumeOptions = {},
): Promise<VolumeSet> {
  return openWithin([], source, options);
}

/**
 * Writes a set file from the members, given in any order, and opens the volume. Places that belong
 * to another volume or repeat a member are warned of and left out.
 */
export async function attachVolume(
  setFile: string,
  members: readonly string[],
  options: OpenVolumeOptions = {},
): Promise<VolumeSet> {
  const places = placesOf(members);
  checkNotMember(setFile, listable(places).filter((it) => it !== undefined));
  const former = await readListing(setFile).catch(() => undefined);
  const modules = options.design || options.modules ? options.modules : former?.modules;
  const voice = new Voice(options);
  const holding = await hold([await locate(setFile)], { places }, { ...options, modules }, voice);
  try {
    const positions = (await holding.volume.status()).members.filter((it) => it.position !== null);
    holding.roster = holding.roster.slice(0, positions.length).map((entry) =>
      ["foreign", "duplicate"].includes(entry?.absence?.state ?? "") ? undefined : entry
    );
    await holding.attach(setFile);
  } catch (error) {
    await holding.close().catch(() => {});
    throw error;
  }
  return own(holding, voice, options);
}

/** How the members of a volume are opened. `outer` are the set files that lead to it. */
export function termsOf(
  outer: readonly string[],
  options: OpenVolumeOptions,
  { warn }: Voice,
  modules: readonly string[],
): Terms {
  const { readOnly, direct, control, registry, rebuild } = options;
  const openInner = (setFile: string): Promise<VolumeSet> => {
    const onWarning = (message: string): void => warn(`${quote(setFile)}: ${message}`);
    return openWithin(outer, setFile, { readOnly, direct, control, registry, rebuild, onWarning });
  };
  return { readOnly, direct, modules, warn, openInner };
}

async function openWithin(
  outer: readonly string[],
  source: string | readonly VolumePlace[],
  options: OpenVolumeOptions,
): Promise<VolumeSet> {
  const voice = new Voice(options);
  if (typeof source !== "string") {
    return own(await hold(outer, { places: placesOf(source) }, options, voice), voice, options);
  }
  const { set, addresses: places, modules: listed } = await readListing(source);
  const setFile = await locate(source);
  if (outer.includes(setFile)) throw new InvalidInput(`${quote(source)} is a member of itself`);
  const modules = options.modules ?? listed;
  const wanted = { set, setFile, places };
  const holding = await hold([...outer, setFile], wanted, { ...options, modules }, voice);
  try {
    await holding.follow(setFile);
    await holding.unlist(["missing"]);
  } catch (error) {
    await holding.close().catch(() => {});
    throw error;
  }
  return own(holding, voice, options);
}

async function hold(
  outer: readonly string[],
  wanted: Wanted,
  options: OpenVolumeOptions,
  voice: Voice,
): Promise<Holding> {
  const found = typeof options.design === "string"
    ? await findVolumeDesign(options.design)
    : undefined;
  const design = typeof options.design === "string" ? undefined : options.design;
  const modules = found?.modules ?? (options.modules ?? []).map((it) => resolve(it));
  const registry = await registryWith(modules, options.registry);
  const terms = termsOf(outer, options, voice, modules);

  return patiently(wanted, async () => {
    const roster = await openAll(wanted, terms);
    const devices = roster.flatMap((entry) => entry?.member?.device ?? []);
    let remoteLock: Holding["remoteLock"];
    try {
      for (const entry of roster) if (entry?.absence?.problem) voice.warn(entry.absence.problem);
      if (devices.length === 0) throw nobodyIn(roster);
      const set = wanted.set ?? (await callRoll(devices)).label.set;
      remoteLock = await lockIfRemote(set, roster);
      const mounting = { ...options, set, design, registry, onWarning: voice.warn };
      const volume = await mountVolume(devices, mounting);
      const health = await volume.status();
      for (const entry of roster) {
        if (entry?.member && !volume.isSeated(entry.member.device)) {
          const stray = health.members.findLast((it) => it.location === entry.place.name);
          if (stray) voice.warn(`${quote(entry.place.name)} is left alone: ${stray.state}`);
          // Its own volume may want it.
          await entry.member.close();
          Object.assign(entry, { member: undefined, absence: stray && { state: stray.state } });
        }
      }
      return Object.assign(new Holding(volume, set, arrange(roster, health), terms), {
        remoteLock,
      });
    } catch (error) {
      await closeAll(roster);
      remoteLock?.();
      if (!(error instanceof InvalidGraph) || design) throw error;
      throw new SetRefused(
        "The volume's design has parts that are not built in. Name its file with attach " +
          `--design, or pass its modules.\n${error.message}`,
      );
    }
  });
}

function nobodyIn(roster: Readonly<Roster>): SetRefused {
  const seen = roster.flatMap((it) => it ? `${quote(it.place.name)} is ${it.absence?.state}` : []);
  return new SetRefused(["No member of the volume is here", ...seen.slice(0, 4)].join("; "));
}
