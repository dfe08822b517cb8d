import {
  type RestoredFile,
  restoreInto,
  type Restorer,
} from "../../adapters/files/restore-tree.ts";
import { Incomplete, type NamedFailure, NotFound, StripelineError } from "../../core/errors.ts";
import { parseName, quote } from "../../core/names.ts";
import { DamageLog } from "./damage.ts";
import { bytesOf, type Entry, isSamePlace } from "./format/record.ts";
import { type AppendStream, readStream } from "./logs/streams.ts";
import { lostRecord } from "./losses.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { meter, type OperationOptions, sum } from "./operation.ts";
import { lostAt } from "./read.ts";
import { readSlices, type Slice, warnOfDamage, wholeFiles } from "./read-slices.ts";
import { select } from "./select.ts";

/** Files sync side by side, so that the file system can commit them in groups. */
const SYNCS_AT_ONCE = 32;

/** Options of `Archive.get`. */
export interface GetOptions extends OperationOptions {
  /** Restore these, and all below them. By default everything. */
  readonly names?: readonly string[];
}

/** What `Archive.get` restored. */
export interface GetReport {
  /** Files, directories and links. */
  readonly names: number;
  readonly bytes: number;
}

export async function getTree(
  set: MemberSet,
  directory: string,
  options: GetOptions,
): Promise<GetReport> {
  let snapshot = await set.glance();
  const selected = select(snapshot.catalog, options.names?.map(parseName));
  let entries = selected.filter((it) => it.kind !== "stream");
  const restore = new Restore(set, await restoreInto(directory), options, sum(entries, bytesOf));
  const { failures } = restore;
  try {
    while (entries.length > 0) {
      const unread = await restore.run(snapshot, entries);
      // What looks lost may just have been moved by a reclaim.
      if (unread.size > 0) snapshot = await set.glance();
      entries = [...unread].flatMap(([entry, offset]) => {
        const { name } = entry;
        const current = snapshot.catalog.find(name);
        if (current && !isSamePlace(current, entry)) return [current];
        const gone = new NotFound(`${quote(name)} was removed while it was being restored`);
        failures.push({ name, error: current ? lostAt(name, offset) : gone });
        return [];
      });
    }
    for (const it of selected) if (it.kind === "stream") await restore.stream(it);
  } finally {
    await restore.finish();
  }
  await warnOfDamage(set, restore.damage);
  for (const name of snapshot.unreadable) failures.push({ name, error: lostRecord(name) });
  if (failures.length > 0) throw new Incomplete(failures, restore.report);
  return restore.report;
}

/** Writes entries out. Each fails alone. */
class Restore {
  readonly report = { names: 0, bytes: 0 };
  readonly failures: NamedFailure[] = [];
  readonly damage = new DamageLog();
  readonly #set: MemberSet;
  readonly #restorer: Restorer;
  readonly #signal: AbortSignal | undefined;
  readonly #count: (bytes: number) => void;
  readonly #syncing = new Set<Promise<void>>();
  /** The file being written. Without `file` it has failed, and the rest of it is passed over. */
  #current: { entry: Entry; file?: RestoredFile } | undefined;

  constructor(set: MemberSet, restorer: Restorer, options: GetOptions, totalBytes: number) {
    this.#set = set;
    this.#restorer = restorer;
    this.#signal = options.signal;
    this.#count = meter(options, "restoring", totalBytes);
  }

  /** Gives the files that could not be read, each with its first lost byte. */
  async run(snapshot: Snapshot, entries: readonly Entry[]): Promise<Map<Entry, number>> {
    const ofKind = (kind: Entry["kind"]): Entry[] =>
      entries.filter((it) => it.kind === kind).sort((a, b) => a.name < b.name ? -1 : 1);
    for (const entry of ofKind("directory")) {
      await this.#complete(entry, () => this.#restorer.directory(entry.name, entry));
    }
    for (const entry of entries.filter((it) => it.kind === "file" && it.extents.length === 0)) {
      await this.#write(entry, [], true);
    }
    const unread = new Map<Entry, number>();
    const reading = { damage: this.damage, signal: this.#signal };
    for await (const slices of readSlices(this.#set, snapshot, wholeFiles(entries), reading)) {
      for (const run of runsByFile(slices)) await this.#take(run, unread);
    }
    for (const entry of ofKind("symlink")) {
      await this.#complete(entry, () => this.#restorer.symlink(entry.name, entry.target!, entry));
    }
    return unread;
  }

  /** Restores an append stream as a file of all its records. */
  async stream(stream: AppendStream): Promise<void> {
    let file: RestoredFile | undefined;
    try {
      file = await this.#restorer.file(stream.name, stream);
      let bytes = 0;
      for await (const records of readStream(this.#set, stream, { signal: this.#signal })) {
        await file.write(records.map((record) => record.bytes));
        bytes += sum(records, (record) => record.bytes.length);
      }
      await file.finish();
      this.report.names++;
      this.report.bytes += bytes;
    } catch (error) {
      await file?.discard();
      this.#fail(stream, error);
    }
  }

  async finish(): Promise<void> {
    await this.#current?.file?.discard();
    await Promise.all(this.#syncing);
    for (const problem of await this.#restorer.finish()) this.failures.push(problem);
  }

  async #take(run: readonly Slice[], unread: Map<Entry, number>): Promise<void> {
    const { span: { entry, end }, offset, length } = run.at(-1)!;
    const lost = run.find((slice) => !slice.bytes);
    this.#count(sum(run, (slice) => slice.length));
    if (!lost) return this.#write(entry, run.map((it) => it.bytes!), offset + length === end);
    if (!unread.has(entry)) unread.set(entry, lost.offset);
    await this.#current?.file?.discard();
    this.#current = { entry };
  }

  async #write(entry: Entry, parts: readonly Uint8Array[], isLast: boolean): Promise<void> {
    this.#signal?.throwIfAborted();
    try {
      if (this.#current?.entry !== entry) {
        this.#current = { entry };
        this.#current.file = await this.#restorer.file(entry.name, entry);
      }
      await this.#current.file?.write(parts);
    } catch (error) {
      this.#current = { entry };
      return this.#fail(entry, error);
    }
    const { file } = this.#current;
    if (!file || !isLast) return;
    this.#current = undefined;
    if (this.#syncing.size >= SYNCS_AT_ONCE) await Promise.race(this.#syncing);
    const sync = this.#complete(entry, () => file.finish()).then(() => {
      this.#syncing.delete(sync);
    });
    this.#syncing.add(sync);
  }

  async #complete(entry: Entry, step: () => Promise<void>): Promise<void> {
    try {
      await step();
      this.report.names++;
      this.report.bytes += bytesOf(entry);
    } catch (error) {
      this.#fail(entry, error);
    }
  }

  #fail({ name }: { name: string }, error: unknown): void {
    if (!(error instanceof StripelineError)) throw error;
    this.failures.push({ name, error });
  }
}

function runsByFile(slices: readonly Slice[]): Slice[][] {
  const runs: Slice[][] = [];
  slices.forEach((slice, at) => {
    if (slice.span === slices[at - 1]?.span) runs.at(-1)!.push(slice);
    else runs.push([slice]);
  });
  return runs;
}
