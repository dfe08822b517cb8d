import { Buffer } from "node:buffer";
import { assertMemberFault, NotFound } from "../../core/errors.ts";
import { RESERVE, type Store } from "../../core/ports/store.ts";
import { MiB } from "../../core/units.ts";
import { Unframer } from "./format/frame.ts";
import { decodeLabel, encodeLabel, type Label } from "./format/label.ts";
import {
  CHECKPOINTS,
  COMMITS,
  FOLDERS,
  LABEL,
  RECORD_ID,
  SEGMENTS,
  splitName,
} from "./format/objects.ts";
import { readObject } from "./whole-objects.ts";

const MAX_LABEL_BYTES = 64 * MiB;
/** What file systems and desktops put on an empty disk. */
const FURNITURE = /^(lost\+found|\.DS_Store|\.Trash.*|\.fseventsd|\.Spotlight-V100|\.snapshots?)$/;

/** What a place says about itself. */
export type Probe =
  | { readonly state: "labelled"; readonly label: Label; readonly isIntact: boolean }
  /** It has only things named like ours, but no label that can be read. */
  | { readonly state: "unlabelled" }
  | { readonly state: "missing" | "empty" | "foreign" | "unreadable"; readonly detail: string };

/** Looks at a place, and changes nothing. */
export async function probe(store: Store): Promise<Probe> {
  try {
    const stored = await readObject(store, LABEL, MAX_LABEL_BYTES);
    const label = decodeLabel(stored, store.location);
    if (label) {
      const isIntact = Buffer.compare(stored, encodeLabel(label)) === 0;
      return { state: "labelled", label, isIntact };
    }
  } catch (error) {
    assertMemberFault(error);
  }
  try {
    const names = (await store.list("")).filter((name) => !FURNITURE.test(name));
    if (names.length === 0) return { state: "empty", detail: "is empty" };
    const isOurs = names.every((name) =>
      [LABEL, ...FOLDERS].includes(name) || name === RESERVE && names.includes(SEGMENTS)
    );
    if (isOurs) return { state: "unlabelled" };
    return { state: "foreign", detail: "holds other files" };
  } catch (error) {
    assertMemberFault(error);
    if (error instanceof NotFound) return { state: "missing", detail: "is missing" };
    return { state: "unreadable", detail: `cannot be read (${error.code ?? error.message})` };
  }
}

/**
 * Tells what an unlabelled place is from the rest of it: a record's checksums prove its set, and
 * a shard's name gives its position. It is `blank` if it holds nothing that a new member could harm.
 */
export async function identify(
  store: Store,
  set: string | undefined,
): Promise<{ position?: number; isBlank: boolean }> {
  try {
    const shards = await store.list(SEGMENTS);
    const records: string[] = [];
    for (const folder of [CHECKPOINTS, COMMITS]) {
      for (const name of await store.list(folder)) records.push(`${folder}/${name}`);
    }
    let isOurs = false;
    for (const record of records.filter((it) => RECORD_ID.test(it.split("/")[1])).slice(0, 8)) {
      const pages = new Unframer(`${set}/${record}`);
      pages.add(await readObject(store, record, MiB));
      isOurs ||= pages.hasPages;
    }
    const [position, ...others] = new Set(shards.flatMap((it) => splitName(it)?.suffix ?? []));
    if (isOurs && /^\d+$/.test(position) && others.length === 0) {
      return { position: Number(position), isBlank: false };
    }
    return { isBlank: shards.length === 0 && (isOurs || records.length === 0) };
  } catch (error) {
    assertMemberFault(error);
    return { isBlank: false };
  }
}
