import { readerOf } from "../../adapters/byte-readers.ts";
import { Cancelled, InvalidInput, type NamedFailure, StripelineError } from "../../core/errors.ts";
import { Credit } from "../../core/flow/credit.ts";
import { pull } from "../../core/flow/pull.ts";
import { drain } from "../../core/flow/results.ts";
import type { Failure } from "../../core/flow/ticket.ts";
import type { Attributes, ByteReader, TreeItem } from "../../core/ports/tree.ts";
import { MiB } from "../../core/units.ts";
import type { Ledger } from "../../operators/commit.ts";
import type { Extent, PackedStripe } from "../../operators/packer.ts";
import type { Catalog } from "./catalog.ts";
import type { Entry, RangeInfo } from "./format/record.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { flowOf, meter, type OperationOptions, sum } from "./operation.ts";
import { publishRecord, spreadRecords } from "./publish.ts";
import { Quorum } from "./quorum.ts";
import { keepReserve } from "./reserve.ts";
import { ShardWriter } from "./shard-writer.ts";

/** Enough waiting changes to fill one pack while the one before it is committed. */
const WAITING_BYTES = 32 * MiB;
const BYTES_A_CHANGE = 2048;

/** A new version of a name, its removal, or a part of a log. */
export type Change = TreeItem | { readonly kind: "removed"; readonly name: string } | LogChange;

/** A range or floor of a log. */
export interface LogChange {
  readonly kind: "range" | "floor";
  readonly name: string;
  readonly range: RangeInfo;
  /** Whole, or in pieces. */
  readonly bytes?: Uint8Array | readonly Uint8Array[];
  /** Entries that go in the same commit. */
  readonly replaces?: readonly string[];
}

/** What those who bring their own changes may add to the options. */
export interface StoreOptions<C extends Change> extends ChangeOptions {
  readonly totalBytes?: number;
  /** Commit this long after a change at the latest, for sources that fall quiet. */
  readonly lingerMs?: number;
  /** Fail if any member does, because the changes replace data that is on all of them. */
  readonly needsAll?: boolean;
  /** Hears of each change once it is durable, or has failed. */
  onStored?(change: C, error?: unknown): void;
}

/** Options for whatever changes an archive. */
export interface ChangeOptions extends OperationOptions {
  /** Write even if so many members are away that the new data could not lose one more. */
  readonly allowUnprotected?: boolean;
}

/** What is durable once a change has resolved. */
export interface ChangeReport {
  /** Files, directories and links. */
  readonly names: number;
  readonly bytes: number;
  /** Whether some members did not get it, so that it has less redundancy until a `repair`. */
  readonly isDegraded: boolean;
}

/** A report, and what did not get stored. */
export interface Outcome {
  readonly report: ChangeReport;
  readonly failures: readonly NamedFailure[];
}

/** A change on its way through the write flow. */
class Request {
  readonly change: Change;
  attributes: Attributes | undefined;
  /** Set once it is committed. */
  storedBytes: number | undefined;

  constructor(change: Change) {
    this.change = change;
    this.attributes = "attributes" in change ? change.attributes : undefined;
  }

  open(): ByteReader | undefined {
    if ("bytes" in this.change) return this.change.bytes && readerOf(this.change.bytes);
    if (this.change.kind !== "file") return undefined;
    const file = this.change.open();
    this.attributes = file.attributes;
    return file;
  }
}

/**
 * Runs changes through the write flow. One whose source cannot be read fails alone. When the
 * members fail, it stops, and all that was under way fails with that cause.
 */
export async function storeChanges<C extends Change>(
  set: MemberSet,
  snapshot: Snapshot,
  changes: Iterable<C> | AsyncIterable<C>,
  options: StoreOptions<C>,
): Promise<Outcome> {
  const quorum = options.needsAll
    ? new Quorum(set, snapshot.members, "all")
    : quorumFor(set, snapshot, options);
  await spreadRecords(set, quorum, snapshot);
  const onWritten = meter(options, "storing", options.totalBytes);
  const shards = new ShardWriter(set, quorum, { onWritten });
  const catalog = ledgerOf(set, quorum, shards, snapshot.catalog);
  const write = flowOf<Request, unknown>(set, "write", { shards, catalog }, options);

  const stop = new AbortController();
  const failures: NamedFailure[] = [];
  let [names, bytes] = [0, 0];
  function onSettled({ change, storedBytes }: Request, failure?: Failure): void {
    if (storedBytes !== undefined) {
      names++;
      bytes += storedBytes;
      return options.onStored?.(change as C);
    }
    const cause = failure?.error ?? new InvalidInput("The write flow ended without a commit");
    const error = cause instanceof Cancelled ? stop.signal.reason ?? cause : cause;
    if (error instanceof StripelineError) failures.push({ name: change.name, error });
    options.onStored?.(change as C, error);
    if (!(error instanceof StripelineError) || quorum.hasFailed) stop.abort(error);
  }

  const credit = new Credit(WAITING_BYTES);
  const weigh = ({ change }: Request): number =>
    BYTES_A_CHANGE + change.name.length +
    ("bytes" in change ? sum([change.bytes ?? []].flat(), (it) => it.length) : 0);
  const requests = pull(requestsFor(changes), { credit, weigh, onSettled });
  const signal = AbortSignal.any([stop.signal, ...options.signal ? [options.signal] : []]);
  try {
    await drain(requests.pipe(write), signal);
  } catch (error) {
    if (error !== stop.signal.reason || !(error instanceof StripelineError)) throw error;
  } finally {
    await credit.idle();
    await shards.closeAndTidy();
  }
  if (bytes > 0) await keepReserve(set, { ...snapshot, members: quorum.members }, { names, bytes });
  const isDegraded = quorum.members.length < set.code.columns;
  return { report: { names, bytes, isDegraded }, failures };
}

/** The members that a change goes to. Throws if they are too few. */
export function quorumFor(set: MemberSet, { members }: Snapshot, options: ChangeOptions): Quorum {
  return new Quorum(set, members, options.allowUnprotected ? "decodable" : "protected");
}

/** The report of changes that stand or fall together. */
export function reportOf({ report, failures }: Outcome): ChangeReport {
  if (failures.length > 0) throw failures[0].error;
  return report;
}

function requestsFor(
  changes: Iterable<Change> | AsyncIterable<Change>,
): Iterable<Request> | AsyncIterable<Request> {
  if (Symbol.asyncIterator in changes) {
    return async function* (): AsyncGenerator<Request> {
      for await (const change of changes) yield new Request(change);
    }();
  }
  return function* (): Generator<Request> {
    for (const change of changes) yield new Request(change);
  }();
}

/** Commits each pack as one record. */
function ledgerOf(
  set: MemberSet,
  quorum: Quorum,
  shards: ShardWriter,
  catalog: Catalog,
): Ledger<PackedStripe<Request>> {
  return {
    async commit({ pack }) {
      // A pack whose writes all failed is not claimed, and so is tidied away.
      if (!pack?.writes.length) return;
      quorum.check();
      const id = set.writer.nextRecord();
      const entries = pack.writes.flatMap((it) => entriesOf(it.write, it.extents, id, catalog));
      shards.claim(pack.segments);
      await publishRecord(set, quorum, { id, segments: pack.segments, entries });
      for (const { write, extents } of pack.writes) {
        write.storedBytes = sum(extents, (extent) => extent.bytes);
      }
    },
  };
}

/** A file or link that takes a directory's place removes what was in it, in the same commit. */
function entriesOf(
  { change, attributes }: Request,
  extents: readonly Extent[],
  origin: string,
  catalog: Catalog,
): Entry[] {
  const { name, kind } = change;
  const { mode = 0, modifiedMs = 0, owner } = attributes ?? {};
  const target = kind === "symlink" ? change.target : undefined;
  const entry = { name, kind, origin, mode, modifiedMs, owner, target, extents };
  if ("range" in change) {
    const removals = (change.replaces ?? []).map((it) => removalOf(it, origin));
    return [...removals, { ...entry, range: change.range }];
  }
  const displaced = kind === "file" || kind === "symlink" ? catalog.below(name) : [];
  return [...displaced.map((it) => removalOf(it.name, origin)), entry];
}

function removalOf(name: string, origin: string): Entry {
  return { name, kind: "removed", origin, mode: 0, modifiedMs: 0, extents: [] };
}
