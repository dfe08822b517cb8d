import { holdsOtherData } from "../../adapters/devices/zeros.ts";
import { InvalidInput, SetRefused } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import type { Device } from "../../core/ports/device.ts";
import { Geometry } from "./format/geometry.ts";
import { readHead, writeHead } from "./format/head.ts";
import type { Label } from "./format/label.ts";
import type { Store } from "./store/store.ts";

/** A new device for one position. It may be the one that is there. */
export interface DeviceReplacement {
  readonly position: number;
  readonly device: Device;
}

/** Refuses a device that is too small for its position, or holds something else. */
export async function checkFit(device: Device, label: Label, force: boolean): Promise<void> {
  const needed = new Geometry(label).bytesOf(label.position);
  if (device.bytes < needed) {
    throw new SetRefused(`${quote(device.name)} has ${device.bytes} bytes, and needs ${needed}`);
  }
  if (!force) await checkVacant(device, label);
}

/** Refuses a device that holds anything but zeros, or this very member. */
export async function checkVacant(
  device: Device,
  label: Pick<Label, "set" | "position">,
): Promise<void> {
  const found = (await readHead(device))?.label;
  if (found?.set === label.set && found.position === label.position) return;
  if (!found && !await holdsOtherData(device)) return;
  const what = !found
    ? "holds other data"
    : found.set === label.set
    ? `is member ${found.position}`
    : "is a member of another volume";
  throw new SetRefused(
    `${quote(device.name)} ${what}. It is left as it is; --force overwrites it.`,
  );
}

/** Labels a device, after which it holds nothing. */
export async function enrol(device: Device, label: Label): Promise<void> {
  await writeHead(device, label);
  // Without checksums, zeros are the only content whose parity is right from the start.
  if (label.safety === "full") return;
  await device.zero(
    new Geometry(label).dataOffset,
    label.blocks[label.position] * label.blockBytes,
    "safety",
  );
  await device.flush();
}

/** Checks all the replacements, and then seats them as blank members. */
export async function replaceMembers(
  { label, members }: Store,
  replacements: readonly DeviceReplacement[],
  force: boolean,
): Promise<void> {
  const positions = replacements.map(({ position }) => position);
  for (const [at, { position, device }] of replacements.entries()) {
    if (!members.seats[position] || positions.indexOf(position) < at) {
      throw new InvalidInput(
        `Each of the positions 0 to ${label.members - 1} may be replaced once, got ${position}`,
      );
    }
    const isTaken = members.seats.some((seat, it) =>
      it !== position && seat.device?.name === device.name
    ) ||
      replacements.findIndex((it) => it.device.name === device.name) < at;
    if (isTaken) throw new SetRefused(`${quote(device.name)} is another member already`);
    await checkFit(device, { ...label, position }, force);
  }
  for (const { position, device } of replacements) {
    if (!members.survives([...new Set([...members.down, ...positions])].sort((a, b) => a - b))) {
      throw new SetRefused(
        `The volume cannot do without member ${position} now. Repair the other members first, or bring them back.`,
      );
    }
    members.vacate(position);
    await enrol(device, { ...label, position });
    members.replace(position, device);
  }
}
