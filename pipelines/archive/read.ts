import * as z from "zod";
import { DataLost, InvalidInput, NotFound } from "../../core/errors.ts";
import { parseName, quote } from "../../core/names.ts";
import { validate } from "../../core/schema.ts";
import { DamageLog } from "./damage.ts";
import { bytesOf, type Entry, isSamePlace } from "./format/record.ts";
import { bytesOfStream, readStream, streamsIn } from "./logs/streams.ts";
import { lostRecord } from "./losses.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { meter, type OperationOptions } from "./operation.ts";
import { readSlices, warnOfDamage } from "./read-slices.ts";

/** Options of `Archive.read`. A range that reaches past the end is cut short. */
export interface ReadOptions extends OperationOptions {
  readonly offset?: number;
  readonly length?: number;
}

const Range = z.object({
  offset: z.int().nonnegative().default(0),
  length: z.int().nonnegative().optional(),
});

/** Gives a file's bytes in groups of chunks, each group valid until the next is asked for. */
export async function* readFile(
  set: MemberSet,
  text: string,
  options: ReadOptions,
): AsyncGenerator<Uint8Array[]> {
  const { offset, length = Infinity } = validate(Range, options, "read");
  const name = parseName(text);
  const damage = new DamageLog();
  let snapshot = await set.glance();
  const stream = snapshot.catalog.find(name) ? undefined : streamsIn(snapshot.catalog).get(name);
  if (stream) return yield* bytesOfStream(readStream(set, stream, options), offset, length);
  let entry = fileNamed(snapshot, name);
  let start = offset;
  const endOf = (entry: Entry): number => Math.min(bytesOf(entry), offset + length);
  const count = meter(options, "reading", Math.max(0, endOf(entry) - offset));

  while (start < endOf(entry)) {
    const span = { entry, start, end: endOf(entry) };
    for await (const slices of readSlices(set, snapshot, [span], { ...options, damage })) {
      const firstLost = slices.findIndex((slice) => !slice.bytes);
      const good = firstLost < 0 ? slices : slices.slice(0, firstLost);
      for (const slice of good) {
        start += slice.length;
        count(slice.length);
      }
      yield good.map((slice) => slice.bytes!);
      if (firstLost >= 0) break;
    }
    if (start === span.end) break;

    // What looks lost may just have been moved by a reclaim.
    snapshot = await set.glance();
    const current = fileNamed(snapshot, name);
    if (isSamePlace(current, entry)) throw lostAt(name, start);
    if (current.origin !== entry.origin && start > offset) {
      throw new NotFound(`${quote(name)} was replaced and reclaimed while it was being read`);
    }
    entry = current;
  }
  await warnOfDamage(set, damage);
  checkIsLatest(snapshot, entry.origin);
}

/** A record that cannot be read may hold a later version, and an old one must not pass for it. */
function checkIsLatest({ unreadable }: Snapshot, origin: string): void {
  const later = unreadable.find((object) => object.split("/")[1] > origin);
  if (later) throw lostRecord(later);
}

export function lostAt(name: string, offset: number): DataLost {
  return new DataLost(
    `${quote(name)} cannot be recovered at byte ${offset}: too many members are absent or damaged`,
    [name],
  );
}

function fileNamed(snapshot: Snapshot, name: string): Entry {
  const { catalog } = snapshot;
  const entry = catalog.find(name);
  if (entry?.kind === "file") return entry;
  const kind = entry?.kind ?? (catalog.below(name).length > 0 ? "directory" : undefined);
  if (kind) throw new InvalidInput(`${quote(name)} is a ${kind}, not a file`);
  checkIsLatest(snapshot, "");
  throw new NotFound(`Not in the archive: ${quote(name)}`);
}
