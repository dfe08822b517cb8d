/** The three ways to come by an archive. */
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
import { type Place, readSetFile, storeAt, writeSetFile } from "./set-file.ts";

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
  await checkReplaceable(setFile, set.label.set);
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

/** A set file that is damaged may go. A slip of the hand must not cost another set its list. */
async function checkReplaceable(setFile: string, id: string): Promise<void> {
  const listed = await readSetFile(setFile).catch((error) => {
    if (!(error instanceof NotFound || error instanceof SetRefused)) throw error;
  });
  if ((listed?.set ?? id) === id) return;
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
