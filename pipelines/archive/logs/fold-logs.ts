import { DataLost } from "../../../core/errors.ts";
import { MiB } from "../../../core/units.ts";
import { DamageLog } from "../damage.ts";
import { bytesOf } from "../format/record.ts";
import type { MemberSet, Snapshot } from "../member-set.ts";
import { type OperationOptions, sum } from "../operation.ts";
import { type Change, reportOf, storeChanges } from "../store-changes.ts";
import { logsIn, type LogState, type RangeEntry } from "./log-state.ts";
import { RangeBuilder } from "./range.ts";
import { readRanges } from "./read-log.ts";
import { rangeChange } from "./write-log.ts";

/** A range this large is left alone, which bounds how often a record is copied. */
const SMALL_BYTES = 2 * MiB;
const MERGED_BYTES = 8 * MiB;
/** Overlapping ranges are worth merging at any size that memory allows. */
const OVERLAP_BYTES = 48 * MiB;

/**
 * Writes runs of small, overlapping and still replicated ranges again as one, into stripes. Each
 * replaces its parts in one ordinary commit; two folds that race leave an overlap for the next.
 * Gives the bytes written.
 */
export async function foldLogs(set: MemberSet, options: OperationOptions): Promise<number> {
  const snapshot = await set.look();
  const logs = [...logsIn(snapshot).values()];
  // With a member away, the new copy would have less redundancy than the parts.
  if (logs.length === 0 || snapshot.absent.length > 0) return 0;

  async function* changes(): AsyncGenerator<Change> {
    for (const log of logs) {
      for (const { name } of log.expired) yield { kind: "removed", name };
      for (const run of runsIn(log)) yield* merged(set, snapshot, log, run, options.signal);
    }
  }

  const writing = { signal: options.signal, needsAll: true };
  return reportOf(await storeChanges(set, snapshot, changes(), writing)).bytes;
}

function runsIn({ ranges, floor }: LogState): RangeEntry[][] {
  const runs: { entries: RangeEntry[]; last: number; bytes: number; isSmall: boolean }[] = [];
  for (const entry of ranges) {
    const { first, last } = entry.range;
    const [run, bytes] = [runs.at(-1), bytesOf(entry)];
    const isSmall = bytes < SMALL_BYTES;
    // Never across a gap, which the merged range would claim to account for.
    const joins = run &&
      (first <= run.last
        ? run.bytes + bytes <= OVERLAP_BYTES
        : first === run.last + 1 && isSmall && run.isSmall && run.bytes + bytes <= MERGED_BYTES);
    if (!joins) runs.push({ entries: [entry], last, bytes, isSmall });
    else {
      run.entries.push(entry);
      run.last = Math.max(run.last, last);
      run.bytes += bytes;
    }
  }
  return runs.filter(({ entries: [entry, second], isSmall }) =>
    second || entry.inline || (isSmall && entry.range.first < floor)
  ).map((run) => run.entries);
}

async function* merged(
  set: MemberSet,
  snapshot: Snapshot,
  { name, floor }: LogState,
  run: readonly RangeEntry[],
  signal: AbortSignal | undefined,
): AsyncGenerator<Change> {
  const builder = new RangeBuilder(Math.max(floor, run[0].range.first), sum(run, bytesOf));
  try {
    const reading = { damage: new DamageLog(), signal };
    for await (const records of readRanges(set, snapshot, run, reading)) {
      for (const record of records) if (record.offset >= floor) builder.add(record);
    }
  } catch (error) {
    // Another reclaim got there first, or the bytes are lost. Either way the parts stay as they are.
    if (error instanceof DataLost) return;
    throw error;
  }
  for (const { range } of run) builder.skipTo(range.last + 1);
  yield { ...rangeChange(set, name, builder.finish()), replaces: run.map((entry) => entry.name) };
}
