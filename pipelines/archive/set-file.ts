/** The set file: a list of where the members are. All else is in the members themselves. */
import { realpath, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import * as z from "zod";
import { readText } from "../../adapters/files/read-text.ts";
import { ioFailed } from "../../adapters/files/system-error.ts";
import { writeDurably } from "../../adapters/files/write-durably.ts";
import { isUrl } from "../../adapters/s3/address.ts";
import { s3Store } from "../../adapters/s3/s3-store.ts";
import { directoryStore } from "../../adapters/stores/directory-store.ts";
import { InvalidInput, IoFailed, messageOf, NotFound, SetRefused } from "../../core/errors.ts";
import { printable, quote } from "../../core/names.ts";
import type { Store } from "../../core/ports/store.ts";
import { validate } from "../../core/schema.ts";
import { KiB, MiB } from "../../core/units.ts";

const MAX_SET_FILE_BYTES = 4 * MiB;

const Content = z.object({
  kind: z.enum(["archive", "volume"]).default("archive"),
  /** A volume's own operators. */
  modules: z.array(z.string().min(1)).default([]),
  /** Guards against opening another set that happens to be at these paths. */
  set: z.string().optional(),
  /** `null` keeps the place of a member whose whereabouts are not known. */
  members: z.array(z.string().min(1).nullable()).min(1).max(4096),
});

/** A member as a path, as the `s3://` URL of a bucket, or as any other store. */
export type Place = string | Store;

/** Stores whose path was given relative. A set file keeps them so, and can be moved with them. */
const relativeStores = new WeakSet<Store>();

/** The store at a place. A relative path starts from `base`. */
export function storeAt(place: Place, base = "."): Store {
  if (typeof place === "object" && typeof place?.create === "function") return place;
  if (typeof place !== "string" || place === "" || place.includes("\0")) {
    throw new InvalidInput(`A member is a path, a URL or a Store, got ${quote(String(place))}`);
  }
  if (isUrl(place)) return s3Store(place);
  const store = directoryStore(resolve(base, place));
  if (!isAbsolute(place)) relativeStores.add(store);
  return store;
}

/** What a set file of either kind says. */
export async function readSetContent(path: string): Promise<z.output<typeof Content>> {
  try {
    return validate(Content, JSON.parse(await readText(path, MAX_SET_FILE_BYTES)), "content");
  } catch (error) {
    const remedy = "Write it again from the members with attach";
    if (error instanceof NotFound) {
      throw new NotFound(
        `There is no set file ${quote(path)}. ${remedy}, or make a set with init.`,
      );
    }
    if (error instanceof IoFailed && error.code === "EISDIR") {
      throw new InvalidInput(`${quote(path)} is a directory. The set file comes first.`);
    }
    if (!(error instanceof SyntaxError || error instanceof InvalidInput)) throw error;
    if (await isLarge(path)) {
      throw new SetRefused(
        `${quote(path)} is not a set file. If it is a member, the set file comes first.`,
      );
    }
    throw new SetRefused(
      `${quote(path)} is not a set file (${printable(messageOf(error))}). ${remedy}.`,
    );
  }
}

/** Whether a file is a device, or as large as a volume's member is at the least. */
function isLarge(path: string): Promise<boolean> {
  return stat(path).then((it) => it.isBlockDevice() || it.size >= 256 * KiB, () => false);
}

export async function readSetFile(
  path: string,
): Promise<{ set?: string; stores: (Store | undefined)[] }> {
  const content = await readSetContent(path);
  if (content.kind === "volume") {
    throw new InvalidInput(
      `${
        quote(path)
      } is a volume, and this takes an archive. A volume holds blocks and no names: ` +
        "reach them with serve, or with openVolume.",
    );
  }
  const base = dirname(await locate(path));
  return {
    set: content.set,
    stores: content.members.map((member) => member === null ? undefined : storeAt(member, base)),
  };
}

export async function writeSetFile(
  path: string,
  { set, stores }: { set: string; stores: readonly (Store | undefined)[] },
  { replace }: { replace: boolean },
): Promise<void> {
  const target = await locate(path);
  const members = stores.map((store) => {
    if (!store || !relativeStores.has(store)) return store?.location ?? null;
    return relative(dirname(target), store.location) || ".";
  });
  const text = `${JSON.stringify({ set, members }, undefined, 2)}\n`;
  await writeDurably(target, new TextEncoder().encode(text), { replace });
}

/** Where the set file really is or will be, so that a link to it finds the same members. */
export async function locate(path: string): Promise<string> {
  try {
    return await realpath(path).catch(async () =>
      join(await realpath(dirname(path)), basename(path))
    );
  } catch (error) {
    throw ioFailed("find the directory of", path, error);
  }
}
