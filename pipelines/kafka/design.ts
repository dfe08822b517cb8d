import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { stage } from "../../core/flow/stage.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { defineDesign } from "../../core/graph/design.ts";
import { flow } from "../../core/graph/flow.ts";
import { given, uses } from "../../core/graph/resource.ts";
import { systemClock } from "../../core/ports/clock.ts";
import { batch } from "../../operators/batch.ts";
import { commit, ledgerKind } from "../../operators/commit.ts";
import { clockKind, poolKind } from "../../operators/resources.ts";
import type { Range } from "../archive/logs/range.ts";
import type { KafkaChunk } from "./chunk.ts";
import { PIECE_BYTES, piecesOf } from "./stored-record.ts";

/** A chunk whose records are in their stored form. */
export interface PackedChunk extends Omit<KafkaChunk, "records"> {
  readonly count: number;
  /** Ranges that follow each other. There is at least one. */
  readonly pieces: readonly Range[];
}

const Options = z.strictObject({
  clock: uses(clockKind).optional().describe("Dates the records that have no timestamp."),
  buffers: uses(poolKind).optional().describe("Reuse each chunk's memory once it has settled."),
});

/** Copies each chunk's records into a few buffers, so that the client's many small ones die young. */
export const packRecords = defineOperator(
  { name: "packRecords", summary: "Puts Kafka records in their stored form.", options: Options },
  ({ clock = systemClock, buffers }): OperatorFunction<KafkaChunk, PackedChunk> =>
    stage((chunk, ticket) =>
      packedOf(chunk, clock.now(), () => buffers?.lease(PIECE_BYTES, ticket))
    ),
);

export function packedOf(...args: Parameters<typeof piecesOf>): PackedChunk {
  const [{ records, ...rest }] = args;
  return { ...rest, count: records.length, pieces: piecesOf(...args) };
}

export const INGEST_DEFAULTS = { batchBytes: "32MiB", lingerMs: "5s" } as const;

/** The way of Kafka records into an archive, whose own write flow each commit then runs. */
export const ingestDesign = defineDesign({
  name: "ingest",
  summary: "Gathers Kafka records into batches, and commits each to an archive.",
  flows: {
    write: flow(
      packRecords({ clock: given("clock", clockKind), buffers: given("buffers", poolKind) }),
      batch<PackedChunk>({ bytes: INGEST_DEFAULTS.batchBytes, lingerMs: INGEST_DEFAULTS.lingerMs }),
      commit({ to: given("topics", ledgerKind) }),
    ),
  },
});
