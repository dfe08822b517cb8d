import * as Effect from "effect/Effect";
import type * as Scope from "effect/Scope";
import * as Stream from "effect/Stream";
import type { ByteSource } from "../../adapters/byte-readers.ts";
import type { Archive as PromiseArchive } from "../archive/archive.ts";
import * as promises from "../archive/open.ts";
import type { WriteOptions } from "../archive/put.ts";
import type { ReadOptions } from "../archive/read.ts";
import type { Place } from "../archive/set-file.ts";
import type { ChangeOptions, ChangeReport } from "../archive/store-changes.ts";
import { attempt, type Failure, feed, type Lifted, scoped, streamOf, under } from "./bridge.ts";

type Call = "put" | "remove" | "get" | "read" | "list" | "status" | "scrub" | "repair" | "reclaim";
type Calls = { readonly [Name in Call]: Lifted<PromiseArchive[Name]> };

/** The calls of the promise API's `Archive`, as effects and streams. Interruption aborts them. */
export interface Archive extends Calls {
  /** The name of its code, such as `rs:10+4`. */
  readonly code: string;
  /** The same archive with promises, for a pipeline's source or sink. The scope closes it. */
  readonly promises: PromiseArchive;
  /** Stores bytes, text or a stream. If the stream fails, so does this, and nothing is stored. */
  write<E = never, R = never>(
    name: string,
    source: ByteSource | Stream.Stream<Uint8Array, E, R>,
    options?: WriteOptions,
  ): Effect.Effect<ChangeReport, Failure | E, R>;
  /** Opens an append stream until the scope closes. */
  append(name: string, options?: ChangeOptions): Effect.Effect<Appender, Failure, Scope.Scope>;
  /** A file, or a range of it, in chunks that are the caller's to keep. */
  stream(name: string, options?: ReadOptions): Stream.Stream<Uint8Array, Failure>;
  /** The records of an append stream, in order. */
  records(...args: Parameters<PromiseArchive["records"]>): Stream.Stream<Uint8Array, Failure>;
}

/** Adds records to one append stream. */
export interface Appender {
  /** Succeeds once the record is durable. A record cannot be taken back, so interruption waits. */
  append(record: Uint8Array | string): Effect.Effect<void, Failure>;
}

/** Makes a new archive, which is open until the scope closes. */
export function createArchive(
  options: promises.CreateOptions,
): Effect.Effect<Archive, Failure, Scope.Scope> {
  return Effect.map(scoped(() => promises.createArchive(options)), lift);
}

/** Opens an archive by its set file or its members, until the scope closes. */
export function openArchive(
  source: string | readonly Place[],
  options?: promises.OpenOptions,
): Effect.Effect<Archive, Failure, Scope.Scope> {
  return Effect.map(scoped(() => promises.openArchive(source, options)), lift);
}

/** Writes a set file from the members, and opens the archive until the scope closes. */
export function attachArchive(
  setFile: string,
  members: readonly Place[],
  options?: promises.OpenOptions,
): Effect.Effect<Archive, Failure, Scope.Scope> {
  return Effect.map(scoped(() => promises.attachArchive(setFile, members, options)), lift);
}

function lift(archive: PromiseArchive): Archive {
  return {
    code: archive.code,
    promises: archive,
    put: (paths, options) => attempt((signal) => archive.put(paths, under(signal, options))),
    write: <E, R>(
      name: string,
      source: ByteSource | Stream.Stream<Uint8Array, E, R>,
      options?: WriteOptions,
    ): Effect.Effect<ChangeReport, Failure | E, R> => {
      const write = (bytes: ByteSource, signal: AbortSignal) =>
        archive.write(name, bytes, under(signal, options));
      return Stream.isStream(source)
        ? feed(source as Stream.Stream<Uint8Array, E, R>, write)
        : attempt((signal) => write(source, signal));
    },
    append: (name, options) =>
      Effect.acquireRelease(
        attempt(() => archive.append(name, options)),
        // `close` only repeats a failure that the record's own effect has had.
        (appender) => Effect.ignore(attempt(() => appender.close())),
      ).pipe(Effect.map((it) => ({ append: (record) => attempt(() => it.append(record)) }))),
    remove: (names, options) => attempt((signal) => archive.remove(names, under(signal, options))),
    get: (to, options) => attempt((signal) => archive.get(to, under(signal, options))),
    read: (name, options) => attempt((signal) => archive.read(name, under(signal, options))),
    stream: (name, options) => streamOf((signal) => archive.stream(name, under(signal, options))),
    records: (name, options) => streamOf((signal) => archive.records(name, under(signal, options))),
    list: (names) => attempt(() => archive.list(names)),
    status: () => attempt(() => archive.status()),
    scrub: (options) => attempt((signal) => archive.scrub(under(signal, options))),
    repair: (options) => attempt((signal) => archive.repair(under(signal, options))),
    reclaim: (options) => attempt((signal) => archive.reclaim(under(signal, options))),
  };
}
