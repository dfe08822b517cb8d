/** Where a member is, as commands and set files spell it. */
import { readFileSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, relative, resolve } from "node:path";
import * as z from "zod";
import type { IntraDiskOptions } from "../../../adapters/devices/intra-disk.ts";
import { systemPath } from "../../../adapters/files/system-path.ts";
import { isNbdAddress, parseNbdAddress } from "../../../adapters/nbd/client/address.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import type { Device } from "../../../core/ports/device.ts";
import { validate } from "../../../core/schema.ts";
import { MiB } from "../../../core/units.ts";

/**
 * A path, an NBD address, another volume's set file, or any `Device`. Text may start with
 * `intra-disk:` for check sectors, and then with `direct:` to bypass the page cache.
 */
export type VolumePlace = string | Device;

/** A member that a set file can list. */
export interface Address {
  readonly kind: "file" | "nbd" | "volume";
  /** An absolute path, or a URL. */
  readonly target: string;
  /** What messages and reports call it: `prefix` and `target`. */
  readonly name: string;
  readonly prefix: string;
  /** A set file keeps such a path relative, and can be moved with it. */
  readonly isRelative: boolean;
  readonly isDirect: boolean;
  readonly intraDisk?: IntraDiskOptions;
}

export type Place = Address | Device;

const SPELLING = /^(intra-disk(?:,([^:]*))?:)?(direct:|volume:)?(.*)$/s;
const Count = z.coerce.number().int().positive().max(MiB).optional();
const IntraDisk = z.strictObject({
  segmentSectors: Count,
  checkSectors: Count,
  sectorBytes: Count,
  scheme: z.enum(["interleaved", "rs"]).optional(),
});

export function isAddress(place: Place): place is Address {
  return !("read" in place);
}

/** A relative path starts from `base`. */
export function placeOf(given: VolumePlace, base = "."): Place {
  if (typeof given === "object" && typeof given?.zero === "function") return given;
  return addressOf(given as string, base);
}

export function addressOf(text: string, base = "."): Address {
  const [, wrapper = "", settings, how, rest] = typeof text === "string" && SPELLING.exec(text) ||
    [];
  if (!rest || rest.includes("\0")) {
    throw new InvalidInput(`A member is a path, a URL or a Device, got ${quote(String(text))}`);
  }
  const isRemote = isNbdAddress(rest);
  if (isRemote) parseNbdAddress(rest);
  if (isRemote ? how : /^\w+:\/\//.test(rest)) {
    // The rest of a URL may hold a secret.
    const got = quote(`${how ?? ""}${rest.split("//")[0]}//`);
    throw new InvalidInput(`A volume's member is a file, a block device or nbd://, got ${got}`);
  }
  const target = isRemote ? rest : resolve(base, rest);
  const isVolume = how === "volume:" || (!how && !isRemote && isVolumeSetFile(target));
  const prefix = `${wrapper}${isVolume ? "volume:" : how ?? ""}`;
  const pairs = settings?.split(",").map((pair) => pair.split("=")) ?? [];
  return {
    kind: isRemote ? "nbd" : isVolume ? "volume" : "file",
    target,
    name: `${prefix}${target}`,
    prefix,
    isRelative: !isRemote && !isAbsolute(rest),
    isDirect: how === "direct:",
    intraDisk: wrapper ? validate(IntraDisk, Object.fromEntries(pairs), "intra-disk") : undefined,
  };
}

/** As a set file in the directory `base` lists it. */
export function spell({ prefix, target, name, isRelative }: Address, base: string): string {
  if (!isRelative) return name;
  const path = relative(base, target);
  return `${prefix}${path.includes(":") ? "./" : ""}${path}`;
}

/** The same for every name of one member, and `undefined` if nothing is there. */
export function identityOf({ kind, target }: Address): string | undefined {
  if (kind === "nbd") return JSON.stringify(parseNbdAddress(target));
  try {
    if (kind === "volume") return `volume ${realpathSync(systemPath(target))}`;
    const found = statSync(systemPath(target), { bigint: true });
    return found.isBlockDevice() ? `disk ${found.rdev}` : `file ${found.dev} ${found.ino}`;
  } catch {
    return undefined;
  }
}

function isVolumeSetFile(path: string): boolean {
  try {
    const found = statSync(systemPath(path));
    if (!found.isFile() || found.size > MiB) return false;
    return JSON.parse(readFileSync(systemPath(path), "utf8").trim()).kind === "volume";
  } catch {
    return false;
  }
}
