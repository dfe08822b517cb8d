/** The two ways to turn an earmarked write into records. */
import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import type { Schedule } from "../../../coding/code.ts";
import { parityCellsOf } from "../../../coding/reencoding.ts";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Band } from "../band.ts";
import { encodeBand } from "../encode.ts";
import type { Patch } from "../patch.ts";
import type { Draft } from "./records.ts";
import { earmarks, rowLogKind, rowOf } from "./row-log.ts";

/** The third buffer is the XOR of the first two. */
export const XOR: Schedule = {
  cells: 3,
  temporaries: 0,
  steps: [{ target: 2, terms: [0, 1].map((cell) => ({ cell, coefficient: 1 })) }],
};

function draft(patch: Patch, band: Band, kind: Draft["kind"], cell: number, all: Uint8Array): void {
  const size = all.length / band.count;
  band.isCovered = true;
  for (let at = 0; at < band.count; at++) {
    const bytes = all.subarray(at * size, (at + 1) * size);
    earmarks.get(patch)!.drafts.push({ row: rowOf(band) + at, cell, kind, bytes });
  }
}

/** Drafts a record of each block that was read first, and of each new one. */
export const draftValues = defineOperator(
  {
    name: "draftValues",
    summary: "Makes records of old and new blocks.",
    options: z.strictObject({}),
    gives: "same",
  },
  (): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => {
      for (const band of patch.bands) {
        for (const cell of earmarks.get(patch)!.prereads.get(rowOf(band))!) {
          draft(patch, band, "old", cell, band.stored[cell]!);
        }
        for (const cell of band.changed) draft(patch, band, "new", cell, band.next[cell]!);
      }
    }),
);

export const FullStripes = z.enum(["cancel", "overwrite"]).default("cancel").describe(
  "A full stripe's new parity goes home and cancels its records, or into the log in their place.",
);

const Options = z.strictObject({
  log: uses(rowLogKind).describe("Has the earlier records."),
  fullStripes: FullStripes,
});

/** Drafts old XOR new of each written block. A row that is written whole needs no old bytes. */
export const draftImages = defineOperator(
  {
    name: "draftImages",
    summary: "Makes records of old XOR new.",
    options: Options,
    gives: "same",
  },
  ({ log, fullStripes }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => {
      for (const band of patch.bands) {
        const { stripe: { codec }, changed, stored, next } = band;
        if (changed.length < codec.code.dataCells.length) {
          for (const cell of changed) {
            const image = patch.memory(next[cell]!.length);
            codec.apply(XOR, [stored[cell]!, next[cell]!, image]);
            draft(patch, band, "image", cell, image);
          }
          continue;
        }
        encodeBand(patch, band);
        // Earlier images would spoil the new parity.
        log.forget(patch, band);
        if (fullStripes === "cancel") continue;
        for (const cell of parityCellsOf(codec.code)) {
          draft(patch, band, "parity", cell, next[cell]!);
          next[cell] = undefined;
        }
      }
    }),
);
