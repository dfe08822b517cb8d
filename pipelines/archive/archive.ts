import { Buffer } from "node:buffer";
import type { ByteSource } from "../../adapters/byte-readers.ts";
import { Cancelled, InvalidInput } from "../../core/errors.ts";
import { Credit } from "../../core/flow/credit.ts";
import { parseName } from "../../core/names.ts";
import type { Store } from "../../core/ports/store.ts";
import { scrub, survey } from "./examine.ts";
import { bytesOf, type Entry } from "./format/record.ts";
import { type GetOptions, type GetReport, getTree } from "./get.ts";
import { assess, type Health } from "./health.ts";
import { type Appender, openAppender } from "./logs/appender.ts";
import { type AppendStream, recordsOf } from "./logs/streams.ts";
import type { MemberSet } from "./member-set.ts";
import type { OperationOptions } from "./operation.ts";
import {
  type PutOptions,
  putPaths,
  type PutReport,
  removeNames,
  writeBytes,
  type WriteOptions,
} from "./put.ts";
import { readFile, type ReadOptions } from "./read.ts";
import { type ReclaimOptions, type ReclaimReport, reclaimSpace } from "./reclaim.ts";
import { repair, type RepairOptions, type RepairReport } from "./repair.ts";
import { select } from "./select.ts";
import { writeSetFile } from "./set-file.ts";
import type { ChangeOptions, ChangeReport } from "./store-changes.ts";

/** Each change holds stripes and a file on every member, so more than this wait their turn. */
const CHANGES_AT_ONCE = 16;

/** What the sources and sinks that are built on an archive need of it. */
interface Inside {
  readonly set: MemberSet;
  checkOpen(): void;
  run<T>(work: () => Promise<T>): Promise<T>;
}

const insides = new WeakMap<Archive, Inside>();

/** A name in an archive. */
export interface ArchiveEntry {
  readonly name: string;
  /** A `stream` is made by `append`, and reads like a file of all its records. */
  readonly kind: "file" | "directory" | "symlink" | "stream";
  readonly bytes: number;
  readonly mode: number;
  readonly modifiedMs: number;
  /** Where a link points. */
  readonly target?: string;
}

/**
 * An append-only, erasure-coded store of named files. Every call looks at the members afresh, so
 * any number of processes may share an archive, and calls may overlap.
 */
export interface Archive extends AsyncDisposable {
  /** The name of its code, such as `rs:10+4`. */
  readonly code: string;

  /**
   * Stores files and trees under their base names, as `cp -r` would, and resolves once all is
   * durable. If some cannot be stored, the rest are, and it rejects with `Incomplete`.
   */
  put(paths: string | readonly string[], options?: PutOptions): Promise<PutReport>;
  /** Stores bytes, text or a stream under a name. If it fails, the earlier version stays. */
  write(name: string, source: ByteSource, options?: WriteOptions): Promise<ChangeReport>;
  /** Starts adding records to the append stream of this name, which is made if need be. */
  append(name: string, options?: ChangeOptions): Appender;
  /** Removes names and all below them, or nothing if one is unknown. `reclaim` frees the space. */
  remove(names: string | readonly string[], options?: ChangeOptions): Promise<ChangeReport>;

  /** Restores into a directory. If some cannot be, the rest are, and it rejects with `Incomplete`. */
  get(directory: string, options?: GetOptions): Promise<GetReport>;
  /** Streams a file, in chunks that are the caller's to keep. Stops at a lost byte with `DataLost`. */
  stream(name: string, options?: ReadOptions): AsyncIterable<Uint8Array>;
  /** Reads a file, or a range of it, into memory. */
  read(name: string, options?: ReadOptions): Promise<Uint8Array>;
  /** The records of an append stream, one by one and in order. */
  records(name: string, options?: OperationOptions): AsyncIterable<Uint8Array>;
  /** The given names and all below them, or everything, sorted. */
  list(names?: string | readonly string[]): Promise<ArchiveEntry[]>;

  /** Finds absent members and missing objects, without reading data. */
  status(): Promise<Health>;
  /** Reads and checks every byte, and writes nothing. */
  scrub(options?: OperationOptions): Promise<Health>;
  /** Rewrites what is missing or damaged. */
  repair(options?: RepairOptions): Promise<RepairReport>;
  /** Gives back the space of removed and replaced files, and of writers that died. */
  reclaim(options?: ReclaimOptions): Promise<ReclaimReport>;

  /** Waits for the calls under way, and refuses new ones. Streams fail at their next chunk. */
  close(): Promise<void>;
}

/** Puts the public face on a set. With `setFile`, replacing a member updates that file. */
export function archiveOf(set: MemberSet, setFile?: string): Archive {
  const underWay = new Set<Promise<unknown>>();
  const appenders = new Set<Appender>();
  const turns = new Credit(CHANGES_AT_ONCE);
  let isClosed = false;

  function checkOpen(): void {
    if (isClosed) throw new Cancelled("The archive is closed");
  }

  async function run<T>(work: () => Promise<T>, options?: OperationOptions): Promise<T> {
    checkOpen();
    options?.signal?.throwIfAborted();
    const running = work();
    underWay.add(running);
    return await running.finally(() => underWay.delete(running));
  }

  function change<T>(work: () => Promise<T>, options: OperationOptions): Promise<T> {
    return run(async () => {
      const turn = await turns.take(1);
      return work().finally(() => turn.release());
    }, options);
  }

  async function* whileOpen<T>(items: AsyncIterable<T>): AsyncGenerator<T> {
    checkOpen();
    for await (const item of items) {
      yield item;
      checkOpen();
    }
  }

  async function* copies(name: string, options: ReadOptions): AsyncGenerator<Uint8Array> {
    for await (const chunks of readFile(set, name, options)) {
      for (const chunk of chunks) yield new Uint8Array(chunk);
    }
  }

  async function saveList(stores: readonly (Store | undefined)[]): Promise<void> {
    if (setFile) await writeSetFile(setFile, { ...set.label, stores }, { replace: true });
    set.stores = stores;
  }

  async function close(): Promise<void> {
    isClosed = true;
    await Promise.allSettled([...underWay, ...[...appenders].map((it) => it.close())]);
  }

  const archive: Archive = {
    code: set.code.name,
    put: (paths, options = {}) => change(() => putPaths(set, [paths].flat(), options), options),
    write: (name, source, options = {}) =>
      change(() => writeBytes(set, name, source, options), options),
    remove: (names, options = {}) =>
      change(() => removeNames(set, [names].flat(), options), options),
    get: (directory, options = {}) => run(() => getTree(set, directory, options), options),
    append(name, options = {}) {
      checkOpen();
      const appender = openAppender(set, name, {
        ...options,
        onClosed: () => appenders.delete(appender),
      });
      appenders.add(appender);
      return appender;
    },
    stream: (name, options = {}) => whileOpen(copies(name, options)),
    records: (name, options = {}) => whileOpen(recordsOf(set, name, options)),
    read: (name, options = {}) =>
      run(async () => {
        const chunks: Uint8Array[] = [];
        for await (const chunk of copies(name, options)) chunks.push(chunk);
        return chunks.length === 1 ? chunks[0] : new Uint8Array(Buffer.concat(chunks));
      }, options),
    list: (names) =>
      run(async () => {
        const chosen = names === undefined ? undefined : [names].flat().map(parseName);
        return select((await set.glance()).catalog, chosen).map(publicEntry);
      }),
    status: () => run(async () => assess(set, await survey(set, await set.look()))),
    scrub: (options = {}) =>
      run(async () => {
        const surveyed = await survey(set, await set.look());
        return assess(set, await scrub(set, surveyed, options));
      }, options),
    repair: (options = {}) => run(() => repair(set, options, saveList), options),
    reclaim: (options = {}) => run(() => reclaimSpace(set, options), options),
    close,
    [Symbol.asyncDispose]: close,
  };
  insides.set(archive, { set, checkOpen, run });
  return archive;
}

/** The members of an archive that is still open. */
export function setOf(archive: Archive): MemberSet {
  const { set, checkOpen } = insideOf(archive);
  checkOpen();
  return set;
}

/** Runs `work` like one of the archive's own calls: `close` waits for it, or has it refused. */
export function withSet<T>(archive: Archive, work: (set: MemberSet) => Promise<T>): Promise<T> {
  const { set, run } = insideOf(archive);
  return run(() => work(set));
}

function insideOf(archive: Archive): Inside {
  const inside = insides.get(archive);
  if (inside) return inside;
  throw new InvalidInput("Expected an archive from openArchive or createArchive");
}

function publicEntry(entry: Entry | AppendStream): ArchiveEntry {
  const { name, mode, modifiedMs } = entry;
  if (entry.kind === "stream") {
    return { name, kind: "stream", bytes: entry.bytes, mode, modifiedMs };
  }
  const { kind, target } = entry as Entry & Pick<ArchiveEntry, "kind">;
  return { name, kind, bytes: bytesOf(entry), mode, modifiedMs, ...target && { target } };
}
