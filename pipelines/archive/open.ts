/** The three ways to come by an archive. */
import { rename } from "node:fs/promises";
import { ioFailed } from "../../adapters/files/system-error.ts";
import { systemHost } from "../../adapters/host.ts";
import { InvalidInput, NotFound, SetRefused } from "../../core/errors.ts";
import type { Design } from "../../core/graph/design.ts";
import { quote } from "../../core/names.ts";
import type { Host } from "../../core/ports/host.ts";
import type { Store } from "../../core/ports/store.ts";
import { archiveDesign } from "../designs/archive.ts";
import { type Archive, archiveOf } from "./archive.ts";
import { createSet, type Shape } from "./create.ts";
import { MemberSet, type Surroundings } from "./member-set.ts";
import { callRoll, vacancies } from "./roster.ts";
import { locate, type Place, readSetFile, storeAt, writeSetFile } from "./set-file.ts";

/** Options for opening an archive. */
export interface OpenOptions {
  /** Hears of absent members and of damage that was got round. By default `console.warn` does. */
  readonly onWarning?: (message: string) => void;
  /** The graph to run in place of `archiveDesign`. It changes how bytes move, not the format. */
  readonly design?: Design;
  /** Time, randomness and the process's name, for simulations. */
  readonly host?: Host;
}

/** Options of `createArchive`. */
export interface CreateOptions extends Shape, OpenOptions {
  /** Empty or missing directories, usually one on each disk, or other stores. */
  readonly members: readonly Place[];
  /** Where to write the list of members. Without it, open the archive by its members. */
  readonly setFile?: string;
}

/**
 * Makes a new archive.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createArchive } from "stripeline";
 *
 * const archive = await createArchive({ members: ["a", "b", "c"], code: "xor:2+1" });
 * await archive.write("hello.txt", "Hello");
 * assert.equal(new TextDecoder().decode(await archive.read("hello.txt")), "Hello");
 * ```
 */
export async function createArchive(options: CreateOptions): Promise<Archive> {
  const stores = storesAt(options?.members);
  const surroundings = surroundingsOf(options);
  const label = await createSet(stores, { ...options, host: surroundings.host });
  return archiveOf(new MemberSet(stores, label, surroundings), options.setFile);
}

/** Opens an archive by its set file, or by its members in any order. It changes nothing. */
export async function openArchive(
  source: string | readonly Place[],
  options: OpenOptions = {},
): Promise<Archive> {
  const setFile = typeof source === "string" ? source : undefined;
  const { set, stores } = typeof source === "string"
    ? await readSetFile(source)
    : { set: undefined, stores: storesAt(source) };
  return archiveOf(await findSet(stores, set, options), setFile);
}

/**
 * Writes a set file from the members, given in any order, and opens the archive. Places that
 * belong to another set or repeat a member are warned of and left out.
 */
export async function attachArchive(
  setFile: string,
  members: readonly Place[],
  options: OpenOptions = {},
): Promise<Archive> {
  const set = await findSet(storesAt(members), undefined, options);
  await clearPlace(setFile, set);
  const snapshot = await set.glance();
  const strays = snapshot.strays.filter(({ state }) => state !== "foreign" && state !== "repeated");
  const stores = new Array<Store | undefined>(set.code.columns).fill(undefined);
  for (const { position, store } of snapshot.members) stores[position] = store;
  for (const [position, stray] of vacancies(set.stores, { ...snapshot, strays })) {
    stores[position] = stray?.store;
  }
  await writeSetFile(setFile, { set: set.label.set, stores }, { replace: true });
  set.stores = stores;
  return archiveOf(set, setFile);
}

async function findSet(
  stores: readonly (Store | undefined)[],
  id: string | undefined,
  options: OpenOptions,
): Promise<MemberSet> {
  const { members: [{ label }] } = await callRoll(stores.filter((it) => it !== undefined), id);
  const set = new MemberSet(stores, label, surroundingsOf(options));
  // So that diverged members are refused, and absent ones warned of, at once.
  await set.glance();
  return set;
}

/** A slip of the hand must cost neither another set its list, nor anyone a file. */
async function clearPlace(setFile: string, { label, host, warn }: MemberSet): Promise<void> {
  const listed = await readSetFile(setFile).catch(async (error) => {
    if (error instanceof NotFound) return;
    if (!(error instanceof SetRefused)) throw error;
    const path = await locate(setFile);
    const aside = `${path}.old-${host.randomHex(8)}`;
    await rename(path, aside).catch((error) => {
      throw ioFailed("rename", path, error);
    });
    warn(`${quote(setFile)} was not a set file, and is kept as ${quote(aside)}`);
  });
  if ((listed?.set ?? label.set) === label.set) return;
  throw new SetRefused(`${quote(setFile)} lists another set. Remove it first, if it may go.`);
}

function storesAt(places: readonly Place[]): Store[] {
  if (Array.isArray(places) && places.length > 0) return places.map((place) => storeAt(place));
  throw new InvalidInput("Give the members as a list of paths or stores");
}

function surroundingsOf({ host, design, onWarning }: OpenOptions): Surroundings {
  return {
    host: host ?? systemHost(),
    design: design ?? archiveDesign,
    warn: onWarning ?? ((message) => console.warn(`stripeline: ${message}`)),
  };
}
