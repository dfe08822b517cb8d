import { of } from "rxjs";
import * as z from "zod";
import { DataLost, Fenced } from "../../core/errors.ts";
import { results } from "../../core/flow/results.ts";
import { duration, validate } from "../../core/schema.ts";
import { greedy } from "../../operators/policies.ts";
import { findAbandoned, removeLeftovers } from "./abandoned.ts";
import { type Compacted, Compaction } from "./compaction.ts";
import { foldLogs } from "./logs/fold-logs.ts";
import { lostRecord } from "./losses.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { flowOf, meter, type OperationOptions, type Tuning } from "./operation.ts";
import { spreadRecords } from "./publish.ts";
import { Quorum } from "./quorum.ts";
import { keepReserve, withReserve } from "./reserve.ts";
import { ShardWriter } from "./shard-writer.ts";

/** Each further try needs another reclaim to have cut in again. */
const MAX_SETBACKS = 3;

/** Options of `Archive.reclaim`. */
export interface ReclaimOptions extends OperationOptions {
  /**
   * How long a writer may be silent before its unfinished work is removed: an hour by default.
   * One that is known to have ended gets no grace. One that was only slow fails with `Fenced`.
   */
  readonly graceMs?: number | string;
  /** Leave a segment alone if less than this share of it is garbage: 0.05 by default. */
  readonly minGarbage?: number;
}

/** What a reclaim did. */
export interface ReclaimReport {
  /** Summed over all members. */
  readonly freedBytes: number;
  /** Live bytes that were copied to new segments. */
  readonly movedBytes: number;
  /** Unfinished work that was left, because its writer may still be running. */
  readonly sparedBytes: number;
  /** Whether members were absent, so that only segments with nothing live could be freed. */
  readonly isDegraded: boolean;
}

const Grace = z.object({ graceMs: duration().default(3_600_000) });

/** Does the steps that need no room first, since they may free the room that the others need. */
export async function reclaimSpace(
  set: MemberSet,
  options: ReclaimOptions,
): Promise<ReclaimReport> {
  const { graceMs } = validate(Grace, options, "reclaim");
  const { minGarbage } = options;
  const victims = minGarbage === undefined ? undefined : greedy({ minGarbage });
  const job = new Reclaim(set, { ...options, victims });
  const { snapshot } = await withReserve(set, () => prepare(set));
  const isDegraded = snapshot.absent.length > 0;
  const { leftovers, sparedBytes } = isDegraded
    ? { leftovers: [], sparedBytes: 0 }
    : await withReserve(set, () => findAbandoned(set, snapshot, graceMs));
  const clearedBytes = await removeLeftovers(set, leftovers);

  await job.round(snapshot, { chooses: false });
  const folded = await job.fold();
  while (await job.round(folded, { chooses: true }));
  await job.reportStuck();
  if (snapshot.members.some(({ store }) => store.reserve)) {
    await keepReserve(set, await set.glance());
  }
  const freedBytes = Math.max(0, clearedBytes + job.freedBytes);
  return { freedBytes, movedBytes: job.movedBytes, sparedBytes, isDegraded };
}

/** The part of a reclaim that keeps logs and the catalog small. It copies nothing else. */
export async function tidyLogs(set: MemberSet, options: OperationOptions = {}): Promise<void> {
  const job = new Reclaim(set, options);
  await job.round(await job.fold(), { chooses: false });
}

class Reclaim {
  freedBytes = 0;
  movedBytes = 0;
  readonly #set: MemberSet;
  readonly #options: OperationOptions & Tuning;
  readonly #onWritten: (bytes: number) => void;
  /** The segments that could not be read whole. */
  readonly #stuck = new Map<string, DataLost>();
  #setbacks = 0;

  constructor(set: MemberSet, options: OperationOptions & Tuning) {
    this.#set = set;
    this.#options = options;
    this.#onWritten = meter(options, "compacting");
  }

  /** Folds the logs, and gives the state after that. */
  async fold(): Promise<Snapshot> {
    const bytes = await this.#persist(() => foldLogs(this.#set, this.#options));
    const { rows, columns, dataCells } = this.#set.code;
    this.movedBytes += bytes;
    this.freedBytes -= Math.round(bytes * rows * columns / dataCells.length);
    return this.#set.look();
  }

  /** Runs one round on what was already there in `earlier`. Gives whether another is worthwhile. */
  async round(earlier: Snapshot, { chooses }: { chooses: boolean }): Promise<boolean> {
    const stuckBefore = this.#stuck.size;
    const { freedBytes, movedBytes } = await this.#persist(() => this.#compact(earlier, chooses));
    this.freedBytes += freedBytes;
    this.movedBytes += movedBytes;
    return movedBytes > 0 || this.#stuck.size > stuckBefore;
  }

  /** A segment that another reclaim emptied under us looked stuck too, but is gone by now. */
  async reportStuck(): Promise<void> {
    if (this.#stuck.size === 0) return;
    const { catalog } = await this.#set.look();
    const errors = [...this.#stuck].filter(([id]) => catalog.segments.has(id))
      .map(([, error]) => error).filter(({ names }) => catalog.find(names[0]));
    if (errors.length === 0) return;
    throw new DataLost(
      `All else was reclaimed, but ${errors[0].message}. Run scrub to see all that is lost.`,
      errors.flatMap((error) => error.names),
    );
  }

  async #compact({ catalog: earlier }: Snapshot, chooses: boolean): Promise<Compacted> {
    const set = this.#set;
    const { snapshot, quorum } = await prepare(set);
    const isWhole = snapshot.absent.length === 0;
    const shards = new ShardWriter(set, quorum, { onWritten: this.#onWritten });
    const round = new Compaction(set, {
      snapshot,
      quorum,
      shards,
      // Nothing newer, so that busy writers cannot keep us going for ever.
      mayChoose: (id) => chooses && isWhole && earlier.segments.has(id) && !this.#stuck.has(id),
      // A removal seen a look ago hides nothing that this look could have missed.
      mayForget: ({ name, origin }) => isWhole && earlier.entries.get(name)?.origin === origin,
    });
    const flow = flowOf<Compaction, Compacted>(set, "reclaim", { shards }, this.#options);
    try {
      for await (const done of results(of(round).pipe(flow), this.#options.signal)) return done;
      return { movedBytes: 0, freedBytes: 0 };
    } finally {
      await round.close();
      await shards.closeAndTidy();
      for (const [segment, error] of round.stuck) this.#stuck.set(segment, error);
    }
  }

  /** Tries again when another reclaim has fenced us, or deleted what we were reading. */
  async #persist<T>(step: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await withReserve(this.#set, step);
      } catch (error) {
        const isSetback = error instanceof Fenced || error instanceof DataLost;
        if (!isSetback || ++this.#setbacks > MAX_SETBACKS) throw error;
      }
    }
  }
}

/** Looks, and makes sure that every member has what the round will build on. */
async function prepare(set: MemberSet): Promise<{ snapshot: Snapshot; quorum: Quorum }> {
  const snapshot = await set.look();
  // The segments of a record that cannot be read would pass for abandoned.
  if (snapshot.unreadable.length > 0) throw lostRecord(snapshot.unreadable[0]);
  const quorum = new Quorum(
    set,
    snapshot.members,
    snapshot.absent.length > 0 ? "decodable" : "all",
  );
  await spreadRecords(set, quorum, snapshot);
  return { snapshot, quorum };
}
