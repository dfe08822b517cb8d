import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { stage } from "../../core/flow/stage.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { defineDesign } from "../../core/graph/design.ts";
import { flow } from "../../core/graph/flow.ts";
import { given, uses } from "../../core/graph/resource.ts";
import { systemClock } from "../../core/ports/clock.ts";
import { KiB } from "../../core/units.ts";
import { batch } from "../../operators/batch.ts";
import { commit, ledgerKind } from "../../operators/commit.ts";
import { clockKind, poolKind } from "../../operators/resources.ts";
import type { Range } from "../archive/logs/range.ts";
import type { KafkaChunk } from "./chunk.ts";
import { rangeOf } from "./stored-record.ts";

/** A chunk whose records are in their stored form. */
export interface PackedChunk extends Omit<KafkaChunk, "records"> {
  readonly range: Range;
}

/** Chunks come in every size, and a few sizes of buffer serve each other best. */
const LEASE_STEP = 256 * KiB;

const Options = z.strictObject({
  clock: uses(clockKind).optional().describe("Dates the records that have no timestamp."),
  buffers: uses(poolKind).optional().describe("Reuse each chunk's memory once it has settled."),
});

/** Copies each chunk's records into one buffer, so that the client's many small ones die young. */
export const packRecords = defineOperator(
  { name: "packRecords", summary: "Puts Kafka records in their stored form.", options: Options },
  ({ clock = systemClock, buffers }): OperatorFunction<KafkaChunk, PackedChunk> =>
    stage((chunk, ticket) => {
      const lease = (bytes: number): Uint8Array | undefined =>
        bytes < LEASE_STEP
          ? undefined
          : buffers?.lease(Math.ceil(bytes / LEASE_STEP) * LEASE_STEP, ticket);
      return packedOf(chunk, clock.now(), lease);
    }),
);

export function packedOf(...args: Parameters<typeof rangeOf>): PackedChunk {
  const [{ records: _, ...rest }] = args;
  return { ...rest, range: rangeOf(...args) };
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
