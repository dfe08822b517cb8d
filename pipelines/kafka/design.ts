import { map, type OperatorFunction } from "rxjs";
import * as z from "zod";
import { defineOperator } from "../../core/graph/define.ts";
import { defineDesign } from "../../core/graph/design.ts";
import { flow } from "../../core/graph/flow.ts";
import { given, uses } from "../../core/graph/resource.ts";
import { systemClock } from "../../core/ports/clock.ts";
import { batch } from "../../operators/batch.ts";
import { commit, ledgerKind } from "../../operators/commit.ts";
import { clockKind } from "../../operators/resources.ts";
import type { Range } from "../archive/logs/range.ts";
import type { KafkaChunk } from "./chunk.ts";
import { rangeOf } from "./stored-record.ts";

/** A chunk whose records are in their stored form. */
export interface PackedChunk extends Omit<KafkaChunk, "records"> {
  readonly range: Range;
}

const Options = z.strictObject({
  clock: uses(clockKind).optional().describe("Dates the records that have no timestamp."),
});

/** Copies each chunk's records into one buffer, so that the client's many small ones die young. */
export const packRecords = defineOperator(
  { name: "packRecords", summary: "Puts Kafka records in their stored form.", options: Options },
  ({ clock = systemClock }): OperatorFunction<KafkaChunk, PackedChunk> =>
    map((chunk) => packedOf(chunk, clock.now())),
);

export function packedOf(chunk: KafkaChunk, nowMs: number): PackedChunk {
  const { records: _, ...rest } = chunk;
  return { ...rest, range: rangeOf(chunk, nowMs) };
}

export const INGEST_DEFAULTS = { batchBytes: "16MiB", lingerMs: "5s" } as const;

/** The way of Kafka records into an archive, whose own write flow each commit then runs. */
export const ingestDesign = defineDesign({
  name: "ingest",
  summary: "Gathers Kafka records into batches, and commits each to an archive.",
  flows: {
    write: flow(
      packRecords({}),
      batch<PackedChunk>({ bytes: INGEST_DEFAULTS.batchBytes, lingerMs: INGEST_DEFAULTS.lingerMs }),
      commit({ to: given("topics", ledgerKind) }),
    ),
  },
});
