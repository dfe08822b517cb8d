import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { parityCellsOf } from "../../../coding/reencoding.ts";
import { concurrently } from "../../../core/flow/concurrently.ts";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Band } from "../band.ts";
import { fetchCells, isMissing } from "../cells.ts";
import type { Patch } from "../patch.ts";
import { recallImages } from "./recall-images.ts";
import { recallValues } from "./recall-values.ts";
import { rowLogKind } from "./row-log.ts";

const Options = z.strictObject({
  log: uses(rowLogKind).describe("Has the records."),
  forResync: z.boolean().default(false)
    .describe("Also get all that `resync` needs for each stale row."),
});

/**
 * Reads a patch's wanted cells, and brings in the log where a stale row needs it. After it, stale
 * parity is either up to date in memory or counts as lost, so `reconstruct` and `verify` are safe.
 */
export const recall = defineOperator(
  {
    name: "recall",
    summary: "Reads cells, through the log where parity is stale.",
    options: Options,
    gives: "same",
  },
  ({ log, forResync }: z.output<typeof Options>): OperatorFunction<Patch, Patch> => {
    const { disks } = log;
    const through = log.holds === "values" ? recallValues : recallImages;
    const readable = (band: Band): number[] =>
      band.wanted.filter((cell) => !isMissing(disks, band, cell));

    return concurrently(async (patch, ticket) => {
      if (!forResync) await fetchCells(patch, disks, readable);
      const looksAtParity = patch.kind === "scrub" || patch.kind === "repair";
      const stale = log.isolate(patch, (band) => forResync || looksAtParity || !band.isWhole);
      if (forResync) {
        for (const band of stale.keys()) {
          if (log.holds === "values" || log.isSuspect(band.stripe)) band.wanted = unchanged(band);
          else band.wanted = unchanged(band).length > 0 ? presentParity(band) : [];
        }
        await fetchCells(patch, disks, readable);
      }
      if (stale.size > 0) await through(log, patch, stale, ticket);
    });

    function presentParity({ stripe }: Band): number[] {
      return parityCellsOf(stripe.codec.code).filter((it) => disks.isPresent(stripe.memberOf(it)));
    }
  },
);

function unchanged({ stripe, changed }: Band): number[] {
  return stripe.codec.code.dataCells.filter((cell) => !changed.includes(cell));
}
