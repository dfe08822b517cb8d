/** An archive as a source and a sink of many files. */
import { Buffer } from "node:buffer";
import { concat } from "ix/asynciterable/concat";
import { from } from "ix/asynciterable/asynciterablex";
import { map } from "ix/asynciterable/operators/map";
import * as z from "zod";
import { readerOf } from "../../adapters/byte-readers.ts";
import { StripelineError } from "../../core/errors.ts";
import { defineSink } from "../../core/graph/sink.ts";
import { defineSource } from "../../core/graph/source.ts";
import { parentsOf, parseName } from "../../core/names.ts";
import type { Attributes, OpenFile, TreeItem } from "../../core/ports/tree.ts";
import { delay } from "../../core/schema.ts";
import { KiB } from "../../core/units.ts";
import { type Archive, setOf, withSet } from "../archive/archive.ts";
import { DamageLog } from "../archive/damage.ts";
import { bytesOf, type Entry } from "../archive/format/record.ts";
import { lostRecord } from "../archive/losses.ts";
import type { MemberSet, Snapshot } from "../archive/member-set.ts";
import { readSlices, warnOfDamage, wholeFiles } from "../archive/read-slices.ts";
import { conflictOf, select } from "../archive/select.ts";
import { storeChanges } from "../archive/store-changes.ts";
import { asFile, distinctNames, fileFeed, metered, offered } from "../steps/file-items.ts";
import { allowUnprotected, ARCHIVE_OPTIONS, archiveFor } from "./archive-options.ts";
import { Paths } from "./files.ts";

/** Files up to this size share stripes, so they are read together and ahead of being opened. */
const SMALL_BYTES = 256 * KiB;

/** An item, and the memory that it holds. */
type Held = TreeItem & { readonly heldBytes?: number };

/** The files of an archive: directories first, links last. An append stream comes as one file. */
export const fromArchive = defineSource({
  name: "archive",
  summary: "The files of an archive.",
  gives: "files",
  shorthand: "set",
  options: z.strictObject({
    ...ARCHIVE_OPTIONS,
    names: Paths.optional().describe("Only these names, and all below them."),
  }),
}, async (options, context) => {
  const archive = await archiveFor(options, context);
  const snapshot = await setOf(archive).glance();
  const selected = select(snapshot.catalog, options.names?.map(parseName));
  for (const name of snapshot.unreadable) context.fail({ name, error: lostRecord(name) });
  const entries = selected.filter((it) => it.kind !== "stream");
  const ofKind = (kind: Entry["kind"]): Entry[] => entries.filter((it) => it.kind === kind);
  const isSmall = (entry: Entry): boolean => bytesOf(entry) <= SMALL_BYTES;
  const large = [
    ...ofKind("file").filter((it) => !isSmall(it)),
    ...selected.filter((it) => it.kind === "stream"),
  ];

  const items = concat(
    from<TreeItem>(
      ofKind("directory").map((it) => ({
        kind: "directory",
        name: it.name,
        attributes: attributesOf(it),
      })),
    ),
    smallFiles(archive, snapshot, ofKind("file").filter(isSmall)),
    from(large.map((it) => storedFile(archive, it))),
    from<TreeItem>(
      ofKind("symlink").map((it) => ({
        kind: "symlink",
        name: it.name,
        attributes: attributesOf(it),
        target: it.target!,
      })),
    ),
  ).pipe(map((item) => offered(item, context)));
  return { ...fileFeed(items), weigh: (item: TreeItem) => KiB + ((item as Held).heldBytes ?? 0) };
});

function attributesOf({ mode, modifiedMs, owner }: Attributes): Attributes {
  return { mode, modifiedMs, ...owner && { owner } };
}

function storedFile(archive: Archive, entry: Attributes & { name: string }): TreeItem {
  const open = (): OpenFile => {
    const { read, close } = readerOf(archive.stream(entry.name));
    // The reader words every failure as its own, and a loss has to stay a loss.
    const unwrap = (error: Error): never => {
      throw error.cause instanceof StripelineError ? error.cause : error;
    };
    return {
      attributes: attributesOf(entry),
      read: (into) => Promise.resolve(into).then(read).catch(unwrap),
      close,
    };
  };
  return { kind: "file", name: entry.name, open };
}

async function* smallFiles(
  archive: Archive,
  snapshot: Snapshot,
  entries: readonly Entry[],
): AsyncGenerator<Held> {
  const held = (entry: Entry, bytes: Uint8Array): Held => ({
    kind: "file",
    name: entry.name,
    heldBytes: bytes.length,
    open: () => ({ ...readerOf(bytes), attributes: attributesOf(entry) }),
  });
  for (const entry of entries) if (entry.extents.length === 0) yield held(entry, new Uint8Array());
  const damage = new DamageLog();
  let file: Uint8Array | undefined;
  for await (
    const slices of readSlices(setOf(archive), snapshot, wholeFiles(entries), { damage })
  ) {
    for (const { span: { entry, end }, offset, length, bytes } of slices) {
      if (offset === 0) file = Buffer.alloc(end);
      if (bytes) file?.set(bytes, offset);
      else file = undefined;
      // What looks lost may just have been moved by a reclaim, which reading it alone finds out.
      if (offset + length === end) yield file ? held(entry, file) : storedFile(archive, entry);
    }
  }
  await warnOfDamage(setOf(archive), damage);
}

/** Stores files in an archive, packing small ones together. One that cannot be read fails alone. */
export const toArchive = defineSink({
  name: "archive",
  summary: "Stores files in an archive.",
  takes: "files",
  shorthand: "set",
  options: z.strictObject({
    ...ARCHIVE_OPTIONS,
    allowUnprotected,
    lingerMs: delay().default(1000).describe(
      "How long a file waits for others to share its commit.",
    ),
  }),
}, async ({ allowUnprotected, lingerMs, ...options }, context) => {
  const archive = await archiveFor(options, context);
  const directories = new Set<string>();
  const checkName = distinctNames();

  async function store(
    set: MemberSet,
    items: readonly TreeItem[],
  ): Promise<Map<TreeItem, unknown>> {
    const snapshot = await set.glance();
    const failed = new Map<TreeItem, unknown>();
    const unheard = new Map<TreeItem, TreeItem>();
    for (const item of items) {
      try {
        const change = { ...metered(item, context), name: parseName(item.name) };
        // As in `put`, a tree that is stored whole decides what each name within it is.
        const [parent] = parentsOf(change.name);
        const conflict = directories.has(parent) ? undefined : conflictOf(snapshot.catalog, change);
        if (conflict) throw conflict;
        checkName(change);
        if (change.kind === "directory") directories.add(change.name);
        unheard.set(change, item);
      } catch (error) {
        failed.set(item, error);
      }
    }
    const { report, failures } = await storeChanges(set, snapshot, [...unheard.keys()], {
      allowUnprotected,
      signal: context.cancelled,
      onStored(change, error) {
        if (error !== undefined) failed.set(unheard.get(change)!, error);
        unheard.delete(change);
      },
    });
    // When the members fail, it stops without coming to the rest.
    if (unheard.size > 0) throw failures.at(-1)?.error;
    if (report.isDegraded) context.degrade();
    return failed;
  }

  return {
    write: (item: TreeItem) => asFile(item, "toArchive"),
    flush: (items: readonly TreeItem[]) => withSet(archive, (set) => store(set, items)),
    lingerMs,
  };
});
