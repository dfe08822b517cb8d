import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { parityCellsOf } from "../../../coding/reencoding.ts";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator, definePolicy, policy } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Band } from "../band.ts";
import type { Patch } from "../patch.ts";
import { type WriteMethod, writeMethod } from "../preread.ts";
import type { LogRecord } from "./row-index.ts";
import { earmarks, rowLogKind, rowOf } from "./row-log.ts";

const Options = z.strictObject({
  log: uses(rowLogKind).describe("Has the room."),
  method: policy<WriteMethod>("write method").optional().describe(
    "For a log of values: keep the old bytes of the written blocks (`delta`), or of all others.",
  ),
  logAware: z.boolean().default(true)
    .describe("Choose the method by the blocks that are not logged yet, and not by all."),
});

/** What one row of a write reads first, and the slots that it then needs. */
interface Need {
  readonly cells: readonly number[];
  readonly slots: number;
}

/**
 * Keeps room in the log for a write, and says which old blocks it wants. It never waits: while the
 * log is full, is being emptied or lacks a member, the write goes on unmarked.
 */
export const earmark = defineOperator(
  {
    name: "earmark",
    summary: "Keeps room in a log, and chooses what to read first.",
    options: Options,
    gives: "same",
  },
  (options: z.output<typeof Options>): OperatorFunction<Patch, Patch> => {
    const { log, method = writeMethod(), logAware } = options;

    function forValues({ stripe, changed }: Band, records: readonly LogRecord[] = []): Need {
      const others = stripe.codec.code.dataCells.filter((cell) => !changed.includes(cell));
      const isUnlogged = (cell: number): boolean => !records.some((it) => it.cell === cell);
      const reads = { delta: changed.filter(isUnlogged), whole: others.filter(isUnlogged) };
      const [delta, whole] = logAware ? [reads.delta, reads.whole] : [changed, others];
      const cells = reads[method({ delta: delta.length, whole: whole.length })];
      return { cells, slots: cells.length + changed.length };
    }

    return concurrently((patch, ticket) => {
      const stale = log.holds === "values" ? log.isolate(patch) : undefined;
      const prereads = new Map<number, readonly number[]>();
      const room = new Map<number, number>();
      for (const band of patch.bands) {
        const { cells, slots } = stale ? forValues(band, stale.get(band)) : forImages(band);
        const region = log.stale.regionOf(band.stripe.index);
        room.set(region, (room.get(region) ?? 0) + slots * band.count);
        for (let at = 0; at < band.count; at++) prereads.set(rowOf(band) + at, cells);
      }
      log.earmark(patch, { prereads, room, drafts: [] }, ticket);
      if (!earmarks.has(patch)) return;
      for (const band of patch.bands) band.wanted = prereads.get(rowOf(band))!;
    });
  },
);

function forImages({ stripe: { codec: { code } }, changed }: Band): Need {
  return changed.length < code.dataCells.length
    ? { cells: changed, slots: changed.length }
    : { cells: [], slots: parityCellsOf(code).length };
}

/** Holds for a write that has room in the log, and the old blocks that its records need. */
export const isEarmarked = definePolicy({
  name: "isEarmarked",
  kind: "predicate",
  summary: "Holds for a write that has room in the log, and the old blocks that it needs.",
  options: z.strictObject({}),
}, () => (patch: Patch): boolean => {
  const prereads = earmarks.get(patch)?.prereads;
  const isReady = (band: Band): boolean =>
    prereads!.get(rowOf(band))!.every((it) => band.holds(it));
  if (prereads && patch.bands.every(isReady)) return true;
  earmarks.delete(patch);
  return false;
});
