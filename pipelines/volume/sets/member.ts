/** One member, locked and open. */
import { closeSync, fstatSync, openSync, type Stats, statSync } from "node:fs";
import { openFileDevice } from "../../../adapters/devices/file-device.ts";
import { intraDiskDevice } from "../../../adapters/devices/intra-disk.ts";
import { lockFile, lockName, type Unlock } from "../../../adapters/files/locks.ts";
import { codeOf, notFoundOrFailed } from "../../../adapters/files/system-error.ts";
import { systemPath } from "../../../adapters/files/system-path.ts";
import { openNbdDevice } from "../../../adapters/nbd/nbd-device.ts";
import { DataLost, IoFailed, isExhaustion, NotFound, SetRefused } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import type { Device } from "../../../core/ports/device.ts";
import { type BlockVolume, volumeDevice } from "../as-device.ts";
import type { VolumeHealth } from "../health.ts";
import { type Address, identityOf, isAddress, type Place } from "./place.ts";

/** Someone else has a member now, and may let go of it soon. */
export class Busy extends SetRefused {
  /** Their process, if it answers on a control socket and so means to stay. */
  readonly owner: number | undefined;

  constructor(message: string, owner?: number) {
    super(message);
    this.owner = owner;
  }
}

/** A volume that is a member. */
export type Inner = BlockVolume & { status(): Promise<VolumeHealth> };

export interface Opening {
  readonly readOnly?: boolean;
  readonly direct?: boolean;
  openInner(setFile: string): Promise<Inner>;
}

export interface Member {
  /** Its name is that of its place. */
  readonly device: Device;
  readonly identity?: string;
  readonly inner?: Inner;
  /** Says why, if it is a file that has been deleted or cut short since it was opened. */
  problem?(): string | undefined;
  /** Closes it and then unlocks it. It never fails, and may be called again. */
  close(): Promise<void>;
}

/** Opens what is there, and makes nothing. `prepare` is called under the lock. */
export async function openMember(
  place: Place,
  opening: Opening,
  prepare?: () => Promise<void>,
): Promise<Member> {
  if (!isAddress(place)) return { device: place, close: () => Promise.resolve() };
  const identity = identityOf(place);
  const closers: (() => unknown)[] = [];
  async function close(): Promise<void> {
    for (const closer of closers.splice(0).reverse()) {
      await Promise.resolve().then(closer).catch(() => {});
    }
  }
  try {
    closers.push(await lock(place, opening));
    await prepare?.();
    const inner = place.kind === "volume" ? await opening.openInner(place.target) : undefined;
    const raw = inner ? volumeDevice(inner, place.name) : await openDevice(place, opening);
    closers.push(() => raw.close());
    const wrapped = place.intraDisk ? intraDiskDevice(raw, place.intraDisk) : raw;
    const device = Object.assign(wrapped, { name: place.name });
    if (!fileAt(place)?.isFile()) return { device, identity, inner, close };

    const problem = watch(place.target, raw.bytes, closers);
    return { device, identity, problem, close };
  } catch (error) {
    await close();
    throw error instanceof IoFailed && error.code === "EBUSY" ? new Busy(error.message) : error;
  }
}

function watch(path: string, bytes: number, closers: (() => unknown)[]): Member["problem"] {
  let fd: number | undefined;
  try {
    fd = openSync(systemPath(path), "r");
  } catch (error) {
    throw notFoundOrFailed("open", path, error);
  }
  closers.push(() => fd = void closeSync(fd!));
  return () => {
    if (fd === undefined) return undefined;
    try {
      const { nlink, size } = fstatSync(fd);
      return nlink === 0 ? "was deleted" : size < bytes ? "was cut short" : undefined;
    } catch (error) {
      return `cannot be examined (${codeOf(error)})`;
    }
  };
}

/** What is at a path, if this is one. */
export function fileAt({ kind, target }: Address): Stats | undefined {
  try {
    return kind === "file" ? statSync(systemPath(target)) : undefined;
  } catch {
    return undefined;
  }
}

async function lock(place: Address, { readOnly }: Opening): Promise<Unlock> {
  const found = fileAt(place);
  // A volume locks its own members, and what is neither a file nor a disk will not open.
  if (place.kind === "volume" || found && !found.isFile() && !found.isBlockDevice()) {
    return () => {};
  }
  const unlock = place.kind === "nbd"
    ? await lockName(identityOf(place)!)
    : await lockFile(place.target, !readOnly);
  if (unlock) return unlock;
  throw new Busy(`${quote(place.target)} is in use, and a volume has one owner at a time`);
}

function openDevice(place: Address, { readOnly, direct }: Opening): Promise<Device> {
  if (place.kind === "nbd") return openNbdDevice(place.target, { readOnly });
  return openFileDevice(place.target, { readOnly, direct: direct || place.isDirect });
}

/** Whether a failure to open a member is the member's own, so that the volume may go on. */
export function isAbsence(error: unknown, { kind }: Address): error is Error {
  if (error instanceof Busy) return false;
  if (error instanceof IoFailed) {
    return !isExhaustion(error) && !["ENOLCK", "ENOTSUP", "EAGAIN"].includes(error.code ?? "");
  }
  const isBroken = error instanceof DataLost || error instanceof SetRefused;
  return error instanceof NotFound || (kind === "volume" && isBroken);
}
