import { assertMemberFault, NotFound } from "../../core/errors.ts";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import { frame, Unframer } from "./format/frame.ts";
import { CHECKPOINTS, COMMITS, markerObject, stampOf } from "./format/objects.ts";
import { type CatalogRecord, decodeRecord } from "./format/record.ts";
import { type Listing, namesIn } from "./listing.ts";
import type { Member } from "./roster.ts";
import { readObject } from "./whole-objects.ts";

const READS_AT_ONCE = 16;

/** A record, with what it takes to check and to copy it. */
export interface StoredRecord extends CatalogRecord {
  /** Its full name on a member. */
  readonly object: string;
  readonly payload: Uint8Array;
}

/** The listed records, sorted by what they count for. */
export interface Records {
  /** Those that make up the catalog. */
  readonly live: readonly StoredRecord[];
  /** The objects of those that a checkpoint covers, or that are void. */
  readonly obsolete: readonly string[];
  /** The objects of those of which no whole copy can be put together. */
  readonly unreadable: readonly string[];
  /** Whether one was deleted while we read, so that the listing is out of date. */
  readonly hasVanished: boolean;
}

/** Reads a set's records. They never change, so each is read once. */
export class RecordCache {
  readonly #set: string;
  readonly #known = new Map<string, StoredRecord>();

  constructor(set: string) {
    this.#set = set;
  }

  /** The bytes that every member should have for a record. */
  framed({ object, payload }: StoredRecord): Uint8Array {
    return frame(payload, `${this.#set}/${object}`);
  }

  /** Saves reading back a record that this process wrote. */
  remember(record: StoredRecord): void {
    this.#known.set(record.object, record);
  }

  /** Reads the listed records, except those that a checkpoint makes needless. */
  async load(listing: Listing): Promise<Records> {
    const [live, checkpoints]: StoredRecord[][] = [[], []];
    const [obsolete, unreadable]: string[][] = [[], []];
    let hasVanished = false;
    const isVoid = ({ segments }: StoredRecord): boolean =>
      segments.some(({ id }) => listing.holders.has(markerObject(id, "void")));

    const sort = async (folder: string, id: string): Promise<void> => {
      const object = `${folder}/${id}`;
      const isCovered = checkpoints.some((it) => it.checkpoint?.covers.has(stampOf(id)));
      const record = isCovered ? "covered" : this.#known.get(object) ??
        await this.#read(object, id, listing.holders.get(object)!);
      if (record === "vanished") hasVanished = true;
      if (record === "vanished" || record === "unreadable") unreadable.push(object);
      else if (record === "covered" || isVoid(record)) obsolete.push(object);
      else (record.checkpoint ? checkpoints : live).push(record);
    };

    // Latest first, since only a later checkpoint can cover another.
    for (const id of namesIn(listing, CHECKPOINTS).sort().reverse()) await sort(CHECKPOINTS, id);
    await mapConcurrent(namesIn(listing, COMMITS), READS_AT_ONCE, (id) => sort(COMMITS, id));
    for (const object of this.#known.keys()) {
      if (!listing.holders.has(object)) this.#known.delete(object);
    }
    const inOrder = [...checkpoints, ...live].sort((a, b) => a.id < b.id ? -1 : 1);
    return { live: inOrder, obsolete, unreadable, hasVanished };
  }

  async #read(
    object: string,
    id: string,
    holders: readonly Member[],
  ): Promise<StoredRecord | "unreadable" | "vanished"> {
    const pages = new Unframer(`${this.#set}/${object}`);
    let hasVanished = false;
    for (const { store } of holders) {
      try {
        const payload = pages.add(await readObject(store, object));
        const record = payload && decodeRecord(id, payload);
        if (!record) continue;
        this.remember({ ...record, object, payload });
        return this.#known.get(object)!;
      } catch (error) {
        assertMemberFault(error);
        hasVanished ||= error instanceof NotFound;
      }
    }
    return hasVanished ? "vanished" : "unreadable";
  }
}
