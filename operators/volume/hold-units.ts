import { Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../core/flow/concurrently.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { Ticket } from "../../core/flow/ticket.ts";
import { defineOperator, subflow } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import type { Request } from "./request.ts";
import { mapKind } from "./state/unit-map.ts";

const Options = z.strictObject({
  map: uses(mapKind).describe("Says how large a unit is."),
  around: subflow<Request, unknown>().describe("Runs while the units are held."),
});

/** Makes writes to different blocks of one unit take turns, since each may store all of it. */
export const holdUnits = defineOperator(
  { name: "holdUnits", summary: "Holds units around a flow.", options: Options, gives: "same" },
  ({ map, around }: z.output<typeof Options>): OperatorFunction<Request, Request> => (source) =>
    new Observable((subscriber) => {
      const inside = new Entrance(around);
      subscriber.add(() => inside.close());
      return source.pipe(concurrently((request) => {
        // Units between the first and the last are the request's alone already.
        const ends = [request.block, request.block + request.blocks - 1];
        const keys = new Set(ends.map((block) => Math.floor(block / map.unitBlocks)));
        const spans = map.unitBlocks > 1 ? [...keys].map((key) => ({ key, from: 0, to: 1 })) : [];
        const hold = map.locks.acquire(spans, "exclusive");
        const ticket = new Ticket();
        ticket.onSettled(hold.release);
        const enter = (): Promise<void> => inside.send(request, ticket);
        return hold.granted ? hold.granted.then(enter) : enter();
      })).subscribe(subscriber);
    }),
);
