import { Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { DataLost } from "../../core/errors.ts";
import { concurrently } from "../../core/flow/concurrently.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { defineOperator, subflow } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import type { UnitReads } from "./remap.ts";
import { mapKind } from "./state/unit-map.ts";
import type { UnitWrite, UnitWrites } from "./unit-writes.ts";

/** Units to move, few enough for one transaction. */
export interface Migration {
  readonly units: readonly number[];
  /** Set by `migrate`: the units that stay because they cannot be read. */
  unreadable?: readonly number[];
}

type Move = UnitWrite & { readonly bytes: Uint8Array };

const Options = z.strictObject({
  map: uses(mapKind).describe("Says where each unit is."),
  read: subflow<UnitReads, unknown>().describe("Reads units, through `remap`."),
  write: subflow<UnitWrites, unknown>().describe("Allocates slots and stores, through `remap`."),
});

/**
 * Moves units to other slots. It takes no lock that a request could hold while it waits for room:
 * a write to a unit that is on its way just calls that move off. Units that are unmapped, or are
 * being moved already, are left out.
 */
export const migrate = defineOperator(
  { name: "migrate", summary: "Moves units to other slots.", options: Options, gives: "same" },
  ({ map, read, write }: z.output<typeof Options>): OperatorFunction<Migration, Migration> =>
  (source) =>
    new Observable((subscriber) => {
      const [reads, writes] = [new Entrance(read), new Entrance(write)];
      subscriber.add(() => (reads.close(), writes.close()));
      return source.pipe(concurrently(async (migration) => {
        const size = map.unitBytes;
        const memory = new Uint8Array(migration.units.length * size);
        const moves = migration.units
          .map((unit, at): Move => ({ unit, bytes: memory.subarray(at * size, (at + 1) * size) }))
          .filter((move) => map.beginMove(move));
        try {
          const lost = await unreadableOf(moves, reads);
          migration.unreadable = lost.map((it) => it.unit);
          const units = moves.filter((it) => !it.isStale && !lost.includes(it));
          if (units.length > 0) await writes.send({ kind: "move", units });
        } finally {
          for (const move of moves) map.endMove(move);
        }
      })).subscribe(subscriber);
    }),
);

/** Fills the moves. One unit that is lost must not keep the others from moving. */
async function unreadableOf(units: readonly Move[], reads: Entrance<UnitReads>): Promise<Move[]> {
  try {
    await reads.send({ kind: "read", units });
    return [];
  } catch (error) {
    if (!(error instanceof DataLost)) throw error;
    if (units.length === 1) return [...units];
    const lost: Move[] = [];
    for (const move of units) lost.push(...await unreadableOf([move], reads));
    return lost;
  }
}
