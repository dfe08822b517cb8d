import { map as mapItems, Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../core/flow/concurrently.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { defineOperator, subflow } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import { unitsOf } from "./remap.ts";
import type { Request } from "./request.ts";
import { mapKind, type UnitMap } from "./state/unit-map.ts";
import type { UnitWrite, UnitWrites } from "./unit-writes.ts";

const Options = z.strictObject({
  map: uses(mapKind).describe("Says how large a unit is."),
  read: subflow<Request, unknown>().describe("Reads the rest of a unit that is written in part."),
});

/**
 * Turns a request into whole units, inside `holdUnits`. Those that a trim covers, or leaves with
 * nothing but zeros, get no bytes.
 */
export const fillUnits = defineOperator(
  { name: "fillUnits", summary: "Widens a write to whole units.", options: Options },
  ({ map, read }: z.output<typeof Options>): OperatorFunction<Request, UnitWrites> => (source) =>
    new Observable((subscriber) => {
      const reads = new Entrance(read);
      subscriber.add(() => reads.close());
      return source.pipe(
        mapItems((request) => ({ request, units: [] as UnitWrite[] })),
        concurrently(({ request, units }) => fill(map, request, units, reads)),
        mapItems(({ units }): UnitWrites => ({ kind: "write", units })),
      ).subscribe(subscriber);
    }),
);

function fill(
  map: UnitMap,
  request: Request,
  units: UnitWrite[],
  reads: Entrance<Request>,
): Promise<void> | undefined {
  const { unitBlocks, unitBytes } = map;
  const blockBytes = unitBytes / unitBlocks;
  const isTrim = request.kind === "trim";
  const widen = async (at: number, unit: number, skip: number, part: Uint8Array): Promise<void> => {
    const bytes = new Uint8Array(unitBytes);
    const end = skip + part.length / blockBytes;
    // One read is cheaper than two, but a lost block must not bar the write that replaces it.
    const read = (from: number, to: number): Promise<void> | false =>
      from < to && reads.send({
        kind: "read",
        block: unit * unitBlocks + from,
        blocks: to - from,
        bytes: bytes.subarray(from * blockBytes, to * blockBytes),
      });
    const around = async (): Promise<void> =>
      void (await read(0, skip), await read(end, unitBlocks));
    if (skip > 0 && end < unitBlocks) await (read(0, unitBlocks) as Promise<void>).catch(around);
    else await around();
    bytes.set(part, skip * blockBytes);
    units[at] = isTrim && bytes.every((byte) => byte === 0) ? { unit } : { unit, bytes };
  };
  const pending: Promise<void>[] = [];
  unitsOf(map, request).forEach(({ unit, skip, bytes }, at) => {
    if (bytes.length < unitBytes) pending.push(widen(at, unit, skip, bytes));
    else units[at] = isTrim ? { unit } : { unit, bytes };
  });
  return pending.length === 0 ? undefined : Promise.all(pending).then(() => {});
}
