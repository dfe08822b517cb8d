/** Makes a place ready to become a member, in a way that can be taken back. */
import { open, realpath, truncate, unlink } from "node:fs/promises";
import { dirname } from "node:path";
import { openFileDevice } from "../../../adapters/devices/file-device.ts";
import { SegmentCode } from "../../../adapters/devices/intra-disk/segment-code.ts";
import { ignoring, ioFailed } from "../../../adapters/files/system-error.ts";
import { systemPath } from "../../../adapters/files/system-path.ts";
import { NotFound } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import type { Label } from "../format/label.ts";
import { checkVacant } from "../replace.ts";
import { Busy, fileAt, type Member, type Opening, openMember } from "./member.ts";
import { type Address, isAddress, type Place } from "./place.ts";

export interface Recruit {
  readonly place: Place;
  readonly member: Member;
  /** Removes a file that was made, shortens one that was lengthened, and closes it. */
  undo(): Promise<void>;
}

export interface Vacancy extends Pick<Label, "set" | "position"> {
  readonly bytes: number;
  readonly force?: boolean;
}

/** A missing file is made, sparse. A short one is lengthened, unless it holds other data. */
export async function recruit(place: Place, vacancy: Vacancy, opening: Opening): Promise<Recruit> {
  if (!isAddress(place) || place.kind !== "file") {
    const member = await openMember(place, opening);
    return { place, member, undo: member.close };
  }
  const path = systemPath(place.target);
  const isMade = await make(place);
  let formerBytes: number | undefined;
  const takeBack = async (): Promise<void> => {
    if (isMade) await unlink(path).catch(() => {});
    else if (formerBytes !== undefined) await truncate(path, formerBytes).catch(() => {});
  };
  const member = await openMember(place, opening, async () => {
    const [found, bytes] = [fileAt(place), rawBytes(place, vacancy.bytes)];
    if (!found?.isFile() || found.size >= bytes) return;
    if (!vacancy.force) {
      const device = await openFileDevice(place.target, { readOnly: true });
      await checkVacant(device, vacancy).finally(() => device.close());
    }
    formerBytes = found.size;
    await (await openFileDevice(place.target, { create: bytes, grow: true })).close();
  }).catch(async (error) => {
    // Whoever has locked it first is making it a member.
    if (!(error instanceof Busy)) await takeBack();
    throw error;
  });
  return { place, member, undo: () => takeBack().then(member.close) };
}

async function make(place: Address): Promise<boolean> {
  if (fileAt(place)) return false;
  const { target } = place;
  // A mistyped disk would otherwise become a file in memory.
  if (/^\/dev(?!\/shm(\/|$))(\/|$)/.test(await realpath(dirname(target)).catch(() => ""))) {
    throw new NotFound(`There is no device ${quote(target)}`);
  }
  try {
    const handle = await open(systemPath(target), "wx", 0o600).catch(ignoring("EEXIST"));
    await handle?.close();
    return handle !== undefined;
  } catch (error) {
    throw ioFailed("make", target, error);
  }
}

/** The size that leaves `bytes` beside any check sectors. */
function rawBytes({ intraDisk }: Address, bytes: number): number {
  if (!intraDisk) return bytes;
  const segment = new SegmentCode(intraDisk);
  return Math.ceil(bytes / segment.dataBytes) * segment.bytes;
}
