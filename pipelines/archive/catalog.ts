import { parentsOf } from "../../core/names.ts";
import { stampOf } from "./format/objects.ts";
import {
  type CatalogRecord,
  type Entry,
  isHidden,
  segmentsOf,
  type StoredExtent,
} from "./format/record.ts";

/**
 * The current version of each name, merged from records.
 *
 * The merge does not depend on order, and a record seen again or late changes nothing that a
 * checkpoint has settled. That is what lets writers and reclaims work without a lock.
 */
export class Catalog {
  /** The winning version of each name, removals included. */
  readonly entries: Map<string, Entry> = new Map();
  /** The payload bytes of each committed segment. */
  readonly segments: Map<string, number> = new Map();
  /** The ids of the records that were merged. */
  readonly records: Set<string> = new Set();
  readonly #hidden = new Set<string>();
  /** Every name that has ever had another below it. Built when first needed. */
  #parents: Set<string> | undefined;

  /** None of `records` may be covered by another. */
  constructor(records: readonly CatalogRecord[]) {
    const checkpoints = records.filter((record) => record.checkpoint);
    const survives = checkpoints.length > 1 ? survivalTest(checkpoints) : undefined;
    for (const record of records) this.add(record, record.checkpoint && survives);
  }

  /** Merges in a commit that no checkpoint covers. */
  add(record: CatalogRecord, survives?: (entry: Entry) => boolean): void {
    this.records.add(record.id);
    for (const { id, bytes } of segmentsOf(record)) this.segments.set(id, bytes);
    for (const entry of record.entries) {
      if (survives && !survives(entry)) continue;
      const rival = this.entries.get(entry.name);
      if (record.checkpoint && rival?.origin === entry.origin) {
        this.entries.set(entry.name, { ...entry, extents: latest(entry.extents, rival.extents) });
      } else if (!rival || entry.origin >= rival.origin) this.entries.set(entry.name, entry);
      if (isHidden(entry.name)) this.#hidden.add(entry.name);
      else if (this.#parents) addParents(this.#parents, entry.name);
    }
  }

  /** The entry of a name that exists. */
  find(name: string): Entry | undefined {
    const entry = this.entries.get(name);
    return entry?.kind === "removed" ? undefined : entry;
  }

  /** The entries that make up logs, as far as their names start with `prefix`. */
  hidden(prefix: string): Entry[] {
    return [...this.#hidden].flatMap((name) => name.startsWith(prefix) && this.find(name) || []);
  }

  /** All entries that exist, hidden ones included. */
  *live(): Generator<Entry> {
    for (const entry of this.entries.values()) if (entry.kind !== "removed") yield entry;
  }

  /** All that exists below a name. */
  below(name: string): Entry[] {
    if (!this.#parents) {
      this.#parents = new Set();
      for (const known of this.entries.keys()) addParents(this.#parents, known);
    }
    if (!this.#parents.has(name)) return [];
    return [...this.live()].filter((entry) => entry.name.startsWith(`${name}/`));
  }
}

/**
 * Two reclaims may each move other parts of one file and delete what they emptied, so the latest
 * place is chosen for each run of bytes, not for the file.
 */
function latest(ours: readonly StoredExtent[], theirs: readonly StoredExtent[]): StoredExtent[] {
  const merged: StoredExtent[] = [];
  const [left, right] = [ours.toReversed(), theirs.toReversed()];
  const take = (stack: StoredExtent[], bytes: number): StoredExtent => {
    const top = stack.pop()!;
    if (top.bytes > bytes) {
      stack.push({ ...top, offset: top.offset + bytes, bytes: top.bytes - bytes });
    }
    return { ...top, bytes };
  };
  while (left.length > 0 && right.length > 0) {
    const bytes = Math.min(left.at(-1)!.bytes, right.at(-1)!.bytes);
    const [a, b] = [take(left, bytes), take(right, bytes)];
    const lead = (a.moves ?? 0) - (b.moves ?? 0);
    merged.push(lead > 0 || (lead === 0 && a.segment > b.segment) ? a : b);
  }
  return merged;
}

/** A version is dead once any checkpoint has seen its commit and left it out. */
function survivalTest(checkpoints: readonly CatalogRecord[]): (entry: Entry) => boolean {
  const views = checkpoints.map(({ checkpoint, entries }) => ({
    covers: checkpoint!.covers,
    origins: new Map(entries.map((entry) => [entry.name, entry.origin])),
  }));
  return ({ name, origin }) =>
    views.every((it) => it.origins.get(name) === origin || !it.covers.has(stampOf(origin)));
}

function addParents(parents: Set<string>, name: string): void {
  for (const parent of parentsOf(name)) {
    if (parents.has(parent)) return;
    parents.add(parent);
  }
}
