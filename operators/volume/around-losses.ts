import { Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { DataLost } from "../../core/errors.ts";
import { concurrently } from "../../core/flow/concurrently.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { defineOperator, subflow } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import { unitsOf } from "./remap.ts";
import type { Request } from "./request.ts";
import { mapKind } from "./state/unit-map.ts";

const Options = z.strictObject({
  map: uses(mapKind).describe("Says how large a unit is."),
  usually: subflow<Request, unknown>().describe("Stores whole units."),
  inPlace: subflow<Request, unknown>().describe("Overwrites blocks of mapped units."),
});

/**
 * Lets a write into part of a unit succeed although the rest of the unit is lost, and so cannot be
 * moved with it: that part is overwritten in place.
 */
export const aroundLosses = defineOperator(
  {
    name: "aroundLosses",
    summary: "Writes in place where a unit cannot be read whole.",
    options: Options,
    gives: "same",
  },
  ({ map, usually, inPlace }: z.output<typeof Options>): OperatorFunction<Request, Request> =>
  (source) =>
    new Observable((subscriber) => {
      const [wholes, parts] = [new Entrance(usually), new Entrance(inPlace)];
      subscriber.add(() => (wholes.close(), parts.close()));
      const blockBytes = map.unitBytes / map.unitBlocks;
      return source.pipe(concurrently((request) =>
        wholes.send(request).catch(async (error) => {
          if (!(error instanceof DataLost)) throw error;
          for (const { unit, skip, bytes } of unitsOf(map, request)) {
            const [block, blocks] = [unit * map.unitBlocks + skip, bytes.length / blockBytes];
            const isPart = blocks < map.unitBlocks && map.isOnlyInSlot(unit);
            await (isPart ? parts : wholes).send({ ...request, block, blocks, bytes });
          }
        })
      )).subscribe(subscriber);
    }),
);
