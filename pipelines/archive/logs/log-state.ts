import type { Catalog } from "../catalog.ts";
import type { Entry, RangeInfo } from "../format/record.ts";

/** An entry that is part of a log. Its name is `/LOG/FIRST-LAST.UNIQUE`. */
export interface RangeEntry extends Entry {
  readonly range: RangeInfo;
}

/** What the catalog says of one log. */
export interface LogState {
  readonly name: string;
  /** All below this offset is gone for good, whatever a late writer brings. */
  readonly floor: number;
  /** One past the highest offset ever accounted for. Raising the floor never lowers it. */
  readonly next: number;
  /** Those that reach the floor, by first offset. They may overlap. */
  readonly ranges: readonly RangeEntry[];
  /** The entry that sets the floor. */
  readonly floorEntry: RangeEntry | undefined;
  /** Ranges wholly below the floor, and lower floors. */
  readonly expired: readonly RangeEntry[];
}

/** The logs whose names start with `prefix`, by name. */
export function logsIn({ catalog }: { catalog: Catalog }, prefix = ""): Map<string, LogState> {
  const byLog = new Map<string, RangeEntry[]>();
  for (const entry of catalog.hidden(`/${prefix}`) as RangeEntry[]) {
    const log = entry.name.slice(1, entry.name.lastIndexOf("/"));
    if (!byLog.has(log)) byLog.set(log, []);
    byLog.get(log)!.push(entry);
  }
  return new Map([...byLog.keys()].sort().map((name) => [name, stateOf(name, byLog.get(name)!)]));
}

function stateOf(name: string, entries: RangeEntry[]): LogState {
  entries.sort((a, b) =>
    a.range.first - b.range.first || a.range.last - b.range.last || (a.name < b.name ? -1 : 1)
  );
  const floorEntry = entries.findLast((entry) => entry.kind === "floor");
  const floor = floorEntry ? floorEntry.range.last + 1 : 0;
  const isLive = (entry: RangeEntry): boolean =>
    entry.kind === "range" && entry.range.last >= floor;
  return {
    name,
    floor,
    next: entries.reduce((next, entry) => Math.max(next, entry.range.last + 1), 0),
    ranges: entries.filter(isLive),
    floorEntry,
    expired: entries.filter((entry) => entry !== floorEntry && !isLive(entry)),
  };
}
