/** An append stream is one log for each appender, `stream/NAME/APPENDER`, merged by time. */
import { Buffer } from "node:buffer";
import { InvalidInput, NotFound } from "../../../core/errors.ts";
import { parseName, quote } from "../../../core/names.ts";
import type { Attributes } from "../../../core/ports/tree.ts";
import type { Catalog } from "../catalog.ts";
import { bytesOf } from "../format/record.ts";
import type { MemberSet } from "../member-set.ts";
import { type OperationOptions, sum } from "../operation.ts";
import { logsIn, type LogState } from "./log-state.ts";
import { mergeSorted } from "./merge-sorted.ts";
import { type LogRecord, RECORD_HEADER_BYTES } from "./range.ts";
import { readLog } from "./read-log.ts";

const PREFIX = "stream/";

/** An append stream that has records. */
export interface AppendStream extends Attributes {
  readonly kind: "stream";
  readonly name: string;
  /** Of the records alone. */
  readonly bytes: number;
  readonly logs: readonly LogState[];
}

/** The name of one appender's log. */
export function logOf(stream: string, appender: string): string {
  return `${PREFIX}${stream}/${appender}`;
}

/** A catalog changes only by taking in records, so their number tells whether this still holds. */
const known = new WeakMap<Catalog, { records: number; streams: Map<string, AppendStream> }>();

/** The streams of a catalog, by name. */
export function streamsIn(catalog: Catalog): ReadonlyMap<string, AppendStream> {
  const records = catalog.records.size;
  if (known.get(catalog)?.records !== records) {
    known.set(catalog, { records, streams: findStreams(catalog) });
  }
  return known.get(catalog)!.streams;
}

function findStreams(catalog: Catalog): Map<string, AppendStream> {
  const byName = new Map<string, LogState[]>();
  for (const log of logsIn({ catalog }, PREFIX).values()) {
    if (log.ranges.length === 0) continue;
    const name = log.name.slice(PREFIX.length, log.name.lastIndexOf("/"));
    if (!byName.has(name)) byName.set(name, []);
    byName.get(name)!.push(log);
  }
  return new Map(Array.from(byName, ([name, logs]) => {
    const modifiedMs = logs.reduce((at, it) => Math.max(at, it.ranges.at(-1)!.range.maxTimeMs), 0);
    const bytes = sum(logs, payloadBytesOf);
    return [name, { kind: "stream", name, bytes, logs, mode: 0o644, modifiedMs }];
  }));
}

/** Gives a stream's records in the order of their commits, some at a time. */
export function readStream(
  set: MemberSet,
  { logs }: AppendStream,
  { signal }: OperationOptions,
): AsyncGenerator<LogRecord[]> {
  const lanes = logs.map(({ name, next, ranges }) => ({
    lowestKey: ranges[0].range.minTimeMs,
    open: () => readLog(set, name, { toOffset: next - 1, signal }),
  }));
  return mergeSorted(lanes, (record) => record.timeMs);
}

/** Gives the records of the stream with this name, one by one. */
export async function* recordsOf(
  set: MemberSet,
  text: string,
  options: OperationOptions,
): AsyncGenerator<Uint8Array> {
  const name = parseName(text);
  const { catalog } = await set.glance();
  const stream = streamsIn(catalog).get(name);
  if (!stream && catalog.find(name)) throw new InvalidInput(`${quote(name)} is not a stream`);
  if (!stream) throw new NotFound(`Not in the archive: ${quote(name)}`);
  for await (const records of readStream(set, stream, options)) {
    for (const record of records) yield record.bytes;
  }
}

/** Gives a range of the bytes of records laid end to end. */
export async function* bytesOfStream(
  batches: AsyncIterable<LogRecord[]>,
  offset: number,
  length: number,
): AsyncGenerator<Uint8Array[]> {
  let start = 0;
  for await (const records of batches) {
    const joined = Buffer.concat(records.map((record) => record.bytes));
    const part = joined.subarray(Math.max(0, offset - start), offset + length - start);
    if (part.length > 0) yield [part];
    if ((start += joined.length) >= offset + length) return;
  }
}

/** Exact, except while two folds that raced have left ranges that overlap in part. */
function payloadBytesOf({ ranges }: LogState): number {
  let last = -1;
  const widestFirst = ranges.toSorted((a, b) =>
    a.range.first - b.range.first || b.range.last - a.range.last
  );
  return sum(widestFirst, (entry) => {
    if (entry.range.last <= last) return 0;
    last = entry.range.last;
    return bytesOf(entry) - entry.range.count * RECORD_HEADER_BYTES;
  });
}
