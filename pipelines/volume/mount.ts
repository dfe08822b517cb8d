/** Makes and opens volumes on devices. Whoever calls these sees to it that there is one owner. */
import { systemHost } from "../../adapters/host.ts";
import { DataLost, SetRefused } from "../../core/errors.ts";
import type { Design } from "../../core/graph/design.ts";
import { loadDesign } from "../../core/graph/load.ts";
import type { Registry } from "../../core/graph/registry.ts";
import { quote } from "../../core/names.ts";
import type { Device } from "../../core/ports/device.ts";
import type { Host } from "../../core/ports/host.ts";
import { volumeRegistry } from "../designs/volume/registry.ts";
import { MARKER_OFFSETS } from "./format/geometry.ts";
import { markerBytes } from "./format/head.ts";
import type { Label } from "./format/label.ts";
import { FIRST_MARKER } from "./format/marker.ts";
import { catchUp } from "./grow/steps.ts";
import { rethrowMisled } from "./misled.ts";
import { type DesignChoice, planVolume, type Shape } from "./plan.ts";
import { checkFit, enrol } from "./replace.ts";
import { OpenSite } from "./site.ts";
import { callRoll, type RollCall } from "./store/roll-call.ts";
import { storeOf } from "./store/store.ts";
import type { RebuildPolicy } from "./options.ts";
import { Volume } from "./volume.ts";
import { type Wired, wireDesign } from "./wiring.ts";

/** How to open a volume on devices. */
export interface MountOptions {
  /** The volume that is meant, by its id. By default that of most of the devices. */
  readonly set?: string;
  /** Writes nothing, not even to recover from a crash. It opens however many members are gone. */
  readonly readOnly?: boolean;
  /** Runs in place of the stored graph. It must ask for the same space. */
  readonly design?: DesignChoice;
  /** Knows the stored graph's parts, if some are your own. */
  readonly registry?: Registry;
  readonly rebuild?: RebuildPolicy;
  /** Time and randomness, for simulations. */
  readonly host?: Host;
  /** `false` for simulated disks that keep no data: nothing is then copied, coded or checked. */
  readonly payload?: boolean;
  /** The memory for checksums that are not being changed: 64 MiB. */
  readonly checksumCacheBytes?: number;
  readonly onWarning?: (message: string) => void;
}

/** How to make a volume on devices. */
export interface FormatOptions extends Shape, Omit<MountOptions, "set" | "readOnly"> {
  readonly design: DesignChoice;
  /** Overwrite devices that hold other data. */
  readonly force?: boolean;
}

/** Makes a volume, in a time that does not depend on its size, and opens it. */
export async function formatVolume(
  devices: readonly Device[],
  options: FormatOptions,
): Promise<Volume> {
  const { host = systemHost(), force = false } = options;
  const { design, label: planned } = planVolume(options.design, devices.length, options);
  const set = host.randomHex(16);
  const labels = devices.map((_, position): Label => ({ ...planned, set, position }));
  const repeated = devices.find((device, at) => devices.indexOf(device) < at);
  if (repeated) throw new SetRefused(`${quote(repeated.name)} is given twice`);
  for (const [at, device] of devices.entries()) await checkFit(device, labels[at], force);
  const outcomes = await Promise.allSettled(devices.map(async (device, at) => {
    await enrol(device, labels[at]);
    await device.write(MARKER_OFFSETS[0], [markerBytes(FIRST_MARKER, labels[at], at)], "safety");
    await device.flush();
  }));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  return mountVolume(devices, { ...options, host, design, set });
}

/**
 * Opens a volume from its devices, in any order and with any absent, and recovers from a crash. If
 * that succeeds the volume owns them all, and closes them.
 */
export async function mountVolume(
  devices: readonly Device[],
  options: MountOptions = {},
): Promise<Volume> {
  const roll = await callRoll(devices, options.set);
  const wired = await start(roll, options).catch(rethrowMisled);
  const again = { ...options, design: wired.design, host: wired.store.host };
  const rewire = async (seated: readonly Device[]): Promise<Wired> =>
    start(await callRoll(seated, roll.label.set), again);
  return new Volume(wired, roll.strays, options.rebuild ?? {}, rewire);
}

async function start(roll: RollCall, options: MountOptions): Promise<Wired> {
  const { host = systemHost(), readOnly = false, payload = true, onWarning: warn = () => {} } =
    options;
  const { checksumCacheBytes } = options;
  const store = storeOf(roll, { host, isReadOnly: readOnly, payload, checksumCacheBytes, warn });
  await store.pages.open();
  const wired = wireDesign(designOf(roll.label, options), store, new OpenSite(store));
  store.members.survives = wired.site.survives;
  await wired.journal.recover();
  checkMembers(wired);
  if (!readOnly) await catchUp(store);
  if (!readOnly) await wired.journal.start(wired.flow("commit"));
  for (const prepare of readOnly ? [] : wired.site.preparations) await prepare();
  return wired;
}

function designOf(
  { design: stored, members, first }: Label,
  { design, registry = volumeRegistry }: MountOptions,
): Design {
  if (design) return typeof design === "function" ? design(first?.members ?? members) : design;
  if (stored.graph) return loadDesign(stored.graph, registry);
  throw new SetRefused(
    `The design ${quote(stored.name)} has inline functions, so give it on opening`,
  );
}

function checkMembers({ store: { members, isReadOnly, warn }, site }: Wired): void {
  const { seats, down, gone } = members;
  const absent = down.filter((member) => !seats[member].device);
  // A stale member is no bar: its checksums say which of its blocks are still right.
  if (!isReadOnly && !site.survives(gone)) {
    throw new DataLost(
      `The volume cannot do without ${named(gone)}. Bring members back, or open it ` +
        "for reading only to save what is left.",
    );
  }
  const present = [...seats.keys()].filter((member) => !absent.includes(member));
  if (absent.length === 0) return;
  const doubt = site.survives(present)
    ? " What is absent could have gone on alone, and may be newer."
    : "";
  warn(`The volume is without ${named(absent)}.${doubt}`);
}

function named(members: readonly number[]): string {
  return `${members.length === 1 ? "member" : "members"} ${members.join(", ")}`;
}
