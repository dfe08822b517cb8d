import { of } from "rxjs";
import * as z from "zod";
import { DataLost, Fenced } from "../../core/errors.ts";
import { results } from "../../core/flow/results.ts";
import { duration, validate } from "../../core/schema.ts";
import { greedy } from "../../operators/policies.ts";
import { findAbandoned, removeLeftovers } from "./abandoned.ts";
import { type Circumstances, type Compacted, Compaction } from "./compaction.ts";
import type { Entry } from "./format/record.ts";
import { lostRecord } from "./losses.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { flowOf, meter, type OperationOptions } from "./operation.ts";
import { spreadRecords } from "./publish.ts";
import { Quorum } from "./quorum.ts";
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

export async function reclaimSpace(
  set: MemberSet,
  options: ReclaimOptions,
): Promise<ReclaimReport> {
  const { graceMs } = validate(Grace, options, "reclaim");
  const { minGarbage, signal } = options;
  const victims = minGarbage === undefined ? undefined : greedy({ minGarbage });
  const { snapshot: first } = await prepare(set);
  const isDegraded = first.absent.length > 0;
  const report = { freedBytes: 0, movedBytes: 0, sparedBytes: 0, isDegraded };
  if (!isDegraded) {
    const { leftovers, sparedBytes } = await findAbandoned(set, first, graceMs);
    report.freedBytes += await removeLeftovers(set, leftovers);
    report.sparedBytes = sparedBytes;
  }

  const stuck = new Map<string, DataLost>();
  const onWritten = meter(options, "compacting");
  async function runRound(chooses: boolean): Promise<Compacted> {
    const { snapshot, quorum } = await prepare(set);
    const isWhole = snapshot.absent.length === 0;
    const shards = new ShardWriter(set, quorum, { onWritten });
    const circumstances: Circumstances = {
      snapshot,
      quorum,
      shards,
      // Only what was there at the start, so that busy writers cannot keep us going for ever.
      mayChoose: (id) => chooses && isWhole && first.catalog.segments.has(id) && !stuck.has(id),
      // A removal seen a look ago hides nothing that this look could have missed.
      mayForget: (it: Entry) => isWhole && first.catalog.entries.get(it.name)?.origin === it.origin,
    };
    const round = new Compaction(set, circumstances);
    const flow = flowOf<Compaction, Compacted>(set, "reclaim", { shards }, { victims });
    try {
      for await (const compacted of results(of(round).pipe(flow), signal)) return compacted;
      return { movedBytes: 0, freedBytes: 0 };
    } finally {
      await round.close();
      await shards.closeAndTidy();
      for (const [segment, error] of round.stuck) stuck.set(segment, error);
    }
  }

  // The first round copies nothing by choice, so it frees room for the others.
  for (let chooses = false, setbacks = 0;;) {
    const stuckBefore = stuck.size;
    const done = await runRound(chooses).catch((error) => {
      const isSetback = error instanceof Fenced || error instanceof DataLost;
      if (!isSetback || ++setbacks > MAX_SETBACKS) throw error;
    });
    if (!done) continue;
    report.freedBytes += done.freedBytes;
    report.movedBytes += done.movedBytes;
    if (chooses && done.movedBytes === 0 && stuck.size === stuckBefore) break;
    chooses = true;
  }
  if (stuck.size > 0) await reportStuck(set, stuck);
  return { ...report, freedBytes: Math.max(0, report.freedBytes) };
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

/** A segment that another reclaim emptied under us looked stuck too, but is gone by now. */
async function reportStuck(set: MemberSet, stuck: ReadonlyMap<string, DataLost>): Promise<void> {
  const { catalog } = await set.look();
  const errors = [...stuck].filter(([id]) => catalog.segments.has(id)).map(([, error]) => error)
    .filter(({ names }) => catalog.find(names[0]));
  if (errors.length === 0) return;
  throw new DataLost(
    `All else was reclaimed, but ${errors[0].message}. Run scrub to see all that is lost.`,
    errors.flatMap((error) => error.names),
  );
}
