import { DataLost } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import { DamageLog } from "../damage.ts";
import { bytesOf, isSamePlace } from "../format/record.ts";
import type { MemberSet, Snapshot } from "../member-set.ts";
import { readSlices, warnOfDamage } from "../read-slices.ts";
import { logsIn, type RangeEntry } from "./log-state.ts";
import { mergeSorted } from "./merge-sorted.ts";
import { type LogRecord, RangeParser } from "./range.ts";

/** Which records to read. All bounds are inclusive. */
export interface LogQuery {
  readonly fromOffset?: number;
  readonly toOffset?: number;
  readonly fromTimeMs?: number;
  readonly toTimeMs?: number;
  readonly signal?: AbortSignal;
  /** Hears of records that cannot be recovered, and reading goes on. Without it, reading throws. */
  onLost?(error: DataLost): void;
}

/** A range of which some bytes cannot be read from where the catalog had them. */
class Unread extends DataLost {
  readonly entry: RangeEntry;

  constructor(entry: RangeEntry) {
    super(`${quote(entry.name)} cannot be read`, [entry.name]);
    this.entry = entry;
  }
}

/**
 * Gives each record of a log once, in order of offset, some at a time, up to where the log ended
 * when reading began. It reads only ranges that the query touches.
 */
export async function* readLog(
  set: MemberSet,
  log: string,
  query: LogQuery = {},
  snapshot?: Snapshot,
): AsyncGenerator<LogRecord[]> {
  const { fromTimeMs = -Infinity, toTimeMs = Infinity, signal } = query;
  const damage = new DamageLog();
  const lost = new Set<string>();
  let { fromOffset: next = 0, toOffset: last = Infinity } = query;
  for (snapshot ??= await set.glance();;) {
    const state = logsIn(snapshot, `${log}/`).get(log);
    if (!state) return;
    next = Math.max(next, state.floor);
    last = Math.min(last, state.next - 1);
    const ranges = state.ranges.filter(({ name, range }) =>
      !lost.has(name) && range.last >= next && range.first <= last &&
      range.maxTimeMs >= fromTimeMs && range.minTimeMs <= toTimeMs
    );
    try {
      for await (const records of readRanges(set, snapshot, ranges, { damage, signal })) {
        const wanted = records.filter(({ offset, timeMs }) =>
          offset >= next && offset <= last && timeMs >= fromTimeMs && timeMs <= toTimeMs
        );
        next = Math.max(next, records.at(-1)!.offset + 1);
        if (wanted.length > 0) yield wanted;
        if (next > last) break;
      }
      return await warnOfDamage(set, damage);
    } catch (error) {
      if (!(error instanceof Unread)) throw error;
      // What looks lost may just have been moved or merged by a reclaim.
      snapshot = await set.glance();
      const { name, range } = error.entry;
      const current = snapshot.catalog.find(name);
      if (!current || !isSamePlace(current, error.entry)) continue;
      lost.add(name);
      const from = Math.max(next, range.first);
      const hasTwin = ranges.some((it) =>
        !lost.has(it.name) && it.range.first <= from && it.range.last >= range.last
      );
      if (hasTwin) continue;
      const message = `Offsets ${from} to ${range.last} of ${quote(log)} cannot be recovered: ` +
        "too many members are absent or damaged";
      if (!query.onLost) throw new DataLost(message, [name]);
      query.onLost(new DataLost(message, [name]));
    }
  }
}

/** Gives each record in `ranges`, which are sorted by first offset, once and in order. */
export async function* readRanges(
  set: MemberSet,
  snapshot: Snapshot,
  ranges: readonly RangeEntry[],
  reading: { damage: DamageLog; signal?: AbortSignal },
): AsyncGenerator<LogRecord[]> {
  // Ranges that do not overlap share a lane, and so one read flow. There is rarely a second.
  const lanes: RangeEntry[][] = [];
  for (const entry of ranges.filter(({ range }) => range.count > 0)) {
    const free = lanes.find((lane) => lane.at(-1)!.range.last < entry.range.first);
    if (free) free.push(entry);
    else lanes.push([entry]);
  }
  const sources = lanes.map((lane) => ({
    lowestKey: lane[0].range.first,
    open: () => readLane(set, snapshot, lane, reading),
  }));
  let next = 0;
  for await (const records of mergeSorted(sources, (record) => record.offset)) {
    const fresh = records.filter(({ offset }) => offset >= next && (next = offset + 1));
    if (fresh.length > 0) yield fresh;
  }
}

async function* readLane(
  set: MemberSet,
  snapshot: Snapshot,
  lane: readonly RangeEntry[],
  reading: { damage: DamageLog; signal?: AbortSignal },
): AsyncGenerator<LogRecord[]> {
  const parse = laneParser();
  for (let start = 0, end = 1; start < lane.length; start = end++) {
    const { inline } = lane[start];
    if (inline) {
      reading.signal?.throwIfAborted();
      yield parse(lane[start], inline);
      continue;
    }
    while (end < lane.length && !lane[end].inline) end++;
    const spans = lane.slice(start, end).map((entry) => ({ entry, start: 0, end: bytesOf(entry) }));
    for await (const slices of readSlices(set, snapshot, spans, reading)) {
      for (const { span, bytes } of slices) {
        if (!bytes) throw new Unread(span.entry as RangeEntry);
        yield parse(span.entry as RangeEntry, bytes);
      }
    }
  }
}

/** Parses one range after another. One that is not what its entry says counts as lost. */
function laneParser(): (entry: RangeEntry, piece: Uint8Array) => LogRecord[] {
  const parser = new RangeParser();
  let [bytes, count, next] = [0, 0, 0];
  return (entry, piece) => {
    const { range } = entry;
    const records = parser.push(piece);
    for (const { offset, timeMs } of records) {
      const isInOrder = offset >= Math.max(next, range.first) && offset <= range.last;
      if (!isInOrder || !Number.isInteger(offset) || !Number.isFinite(timeMs)) {
        throw new Unread(entry);
      }
      next = offset + 1;
    }
    count += records.length;
    if ((bytes += piece.length) < bytesOf(entry)) return records;
    if (count !== range.count || parser.isMidRecord) throw new Unread(entry);
    [bytes, count] = [0, 0];
    return records;
  };
}
