import { Observable, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { concurrently } from "../../core/flow/concurrently.ts";
import { Entrance } from "../../core/flow/entrance.ts";
import { defineOperator, subflow } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import type { Request } from "./request.ts";
import { holdingKind } from "./state/holding.ts";

const Options = z.strictObject({
  of: uses(holdingKind).describe("The cache or log that has the newest blocks."),
  otherwise: subflow<Request, unknown>().describe("Reads each run of blocks that it lacks."),
});

/** Serves a read from the blocks that are held away from their homes, and the rest from a flow. */
export const overlay = defineOperator(
  {
    name: "overlay",
    summary: "Reads the newest blocks from a cache or log.",
    options: Options,
    gives: "same",
  },
  ({ of, otherwise }: z.output<typeof Options>): OperatorFunction<Request, Request> => (source) =>
    new Observable((subscriber) => {
      const homes = new Entrance(otherwise);
      subscriber.add(() => homes.close());
      return source.pipe(concurrently(async (request) => {
        const misses = missesOf(request, await of.serve(request));
        // Until all have ended, the request's memory is in use.
        for (const part of await Promise.allSettled(misses.map((miss) => homes.send(miss)))) {
          if (part.status === "rejected") throw part.reason;
        }
        for (const miss of misses) of.noteRead?.(miss);
      })).subscribe(subscriber);
    }),
);

function missesOf(request: Request, served: ReadonlySet<number>): Request[] {
  if (served.size === 0) return [request];
  const { kind, block, blocks, bytes } = request;
  const blockBytes = bytes.length / blocks;
  const misses: Request[] = [];
  for (let from = 0, to = 0; from < blocks; from = ++to) {
    while (to < blocks && !served.has(block + to)) to++;
    if (to === from) continue;
    const part = bytes.subarray(from * blockBytes, to * blockBytes);
    misses.push({ kind, block: block + from, blocks: to - from, bytes: part });
  }
  return misses;
}
