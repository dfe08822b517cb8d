import type { RangeInfo } from "../format/record.ts";
import type { MemberSet } from "../member-set.ts";
import {
  type ChangeOptions,
  type ChangeReport,
  type LogChange,
  reportOf,
  storeChanges,
} from "../store-changes.ts";
import { logsIn, type LogState } from "./log-state.ts";

/** A range, whose bytes may be in pieces to spare a copy. */
export type RangeContent = RangeInfo & { readonly bytes: NonNullable<LogChange["bytes"]> };

/**
 * Stores ranges in order, and resolves once all are durable. After a failure the first few may be
 * stored; writing them again is harmless.
 */
export async function writeRanges(
  set: MemberSet,
  ranges: readonly { readonly log: string; readonly range: RangeContent }[],
  options: ChangeOptions = {},
): Promise<ChangeReport> {
  const changes = ranges.filter(({ range }) => range.last >= range.first)
    .map(({ log, range }) => rangeChange(set, log, range));
  return reportOf(await storeChanges(set, await set.glance(), changes, options));
}

/** Gives up all below each log's new floor, for good. A floor is never lowered. */
export async function raiseFloors(
  set: MemberSet,
  floors: ReadonlyMap<string, number>,
  options: ChangeOptions = {},
): Promise<void> {
  const snapshot = await set.glance();
  const changes = [...logsIn(snapshot).values()]
    .filter(({ name, floor }) => (floors.get(name) ?? 0) > floor)
    .map((log) => floorAt(set, log, floors.get(log.name)!));
  if (changes.length > 0) reportOf(await storeChanges(set, snapshot, changes, options));
}

/** The change that stores a range. */
export function rangeChange(
  set: MemberSet,
  log: string,
  { bytes, ...range }: RangeContent,
): LogChange {
  // Unique, because two readings of the same offsets need not hold the same records.
  const name = `/${log}/${range.first}-${range.last}.${set.host.randomHex(12)}`;
  return { kind: "range", name, range, bytes };
}

/** The change that sets a log's floor, and removes what lies wholly below it. */
export function floorAt(set: MemberSet, log: LogState, floor: number): LogChange {
  const range = { first: 0, last: floor - 1, count: 0, minTimeMs: 0, maxTimeMs: 0 };
  const replaces = [...log.ranges, ...log.expired, ...log.floorEntry ? [log.floorEntry] : []]
    .filter((entry) => entry.range.last < floor).map((entry) => entry.name);
  return { kind: "floor", name: `/${log.name}/floor.${set.host.randomHex(12)}`, range, replaces };
}
