/** A volume's set file: its members by position, and the modules that its design needs. */
import { rename, stat } from "node:fs/promises";
import { dirname, relative, resolve } from "node:path";
import { ioFailed } from "../../../adapters/files/system-error.ts";
import { writeDurably } from "../../../adapters/files/write-durably.ts";
import { systemHost } from "../../../adapters/host.ts";
import { InvalidInput, NotFound, SetRefused } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import { locate, readSetContent } from "../../archive/set-file.ts";
import { HEAD_BYTES } from "../format/geometry.ts";
import { type Address, addressOf, identityOf, spell } from "./place.ts";

export interface Listing {
  readonly set?: string;
  readonly addresses: readonly (Address | undefined)[];
  /** Absolute paths. */
  readonly modules: readonly string[];
}

export async function readListing(path: string): Promise<Listing> {
  const { kind, set, members, modules } = await readSetContent(path);
  if (kind !== "volume") {
    throw new InvalidInput(
      `${quote(path)} is an archive, and this takes a volume. Make one with init --design.`,
    );
  }
  const base = dirname(await locate(path));
  return {
    set,
    addresses: members.map((member) => member === null ? undefined : addressOf(member, base)),
    modules: modules.map((module) => resolve(base, module)),
  };
}

export async function writeListing(
  path: string,
  { set, addresses, modules }: Listing,
  { replace }: { readonly replace: boolean },
): Promise<void> {
  const target = await locate(path);
  const base = dirname(target);
  // A module beside the set file moves with it.
  const near = (module: string): string =>
    module.startsWith(`${base}/`) ? `./${relative(base, module)}` : module;
  const content = {
    kind: "volume",
    set,
    members: addresses.map((address) => address ? spell(address, base) : null),
    ...modules.length > 0 && { modules: modules.map(near) },
  };
  const text = `${JSON.stringify(content, undefined, 2)}\n`;
  await writeDurably(target, new TextEncoder().encode(text), { replace });
}

/** Refuses to take a member for the set file, as happens when that argument is left out. */
export function checkNotMember(setFile: string, addresses: readonly Address[]): void {
  const own = addressOf(resolve(setFile));
  const identity = identityOf(own);
  if (addresses.some((it) => it.target === own.target || identity && identityOf(it) === identity)) {
    throw new InvalidInput(`${quote(setFile)} cannot be both the set file and a member`);
  }
}

/** Makes way for the set file of `set`. Neither another set's list nor anyone's file is lost. */
export async function clearPlace(
  setFile: string,
  set: string,
  warn: (message: string) => void,
): Promise<void> {
  const listed = await readSetContent(setFile).catch(async (error) => {
    if (error instanceof NotFound) return;
    if (!(error instanceof SetRefused)) throw error;
    const path = await locate(setFile);
    const found = await stat(path);
    if (!found.isFile() || found.size >= HEAD_BYTES) {
      throw new InvalidInput(`${quote(setFile)} may be a member. The set file comes first.`);
    }
    const aside = `${path}.old-${systemHost().randomHex(8)}`;
    await rename(path, aside).catch((error) => Promise.reject(ioFailed("rename", path, error)));
    warn(`${quote(setFile)} was not a set file, and is kept as ${quote(aside)}`);
  });
  if (!listed || listed.kind === "volume" && (listed.set ?? set) === set) return;
  throw new SetRefused(`${quote(setFile)} lists another set. Remove it first, if it may go.`);
}
