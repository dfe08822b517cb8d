import { Buffer } from "node:buffer";
import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { parityCellsOf } from "../../coding/reencoding.ts";
import { encodeSchedule } from "../../coding/solve.ts";
import { concurrently } from "../../core/flow/concurrently.ts";
import { defineOperator } from "../../core/graph/define.ts";
import type { Band } from "./band.ts";
import { compute } from "./cells.ts";
import type { Patch } from "./patch.ts";

/**
 * Checks that the parity of each band that holds all its cells agrees with the data, and mends it
 * where it does not. That finds what checksums cannot: a write hole in paper safety.
 */
export const verify = defineOperator(
  {
    name: "verify",
    summary: "Checks parity against data.",
    options: z.strictObject({}),
    gives: "same",
  },
  (): OperatorFunction<Patch, Patch> =>
    concurrently((patch) => {
      for (const band of patch.bands) verifyBand(patch, band);
    }),
);

function verifyBand(patch: Patch, band: Band): void {
  const { stored, states, stripe: { codec: { code } } } = band;
  if (!code.dataCells.every((cell) => band.holds(cell))) return;
  const parity = parityCellsOf(code);
  const fresh: Uint8Array[] = [];
  for (const cell of parity) fresh[cell] = patch.memory(stored[code.dataCells[0]]!.length);
  compute(band, encodeSchedule(code), (cell) => fresh[cell] ?? stored[cell]);
  for (const cell of parity) {
    if (!band.holds(cell) || Buffer.compare(fresh[cell], stored[cell]!) === 0) continue;
    stored[cell] = fresh[cell];
    states[cell] = "mended";
  }
}
