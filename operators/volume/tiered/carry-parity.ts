import { type OperatorFunction, tap } from "rxjs";
import * as z from "zod";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Patch } from "../patch.ts";
import { storageClassesKind } from "./storage-classes.ts";

const Options = z.strictObject({ map: uses(storageClassesKind).describe("Has the log.") });

/**
 * Keeps the parity of the log's last stripes in memory, so that appending reads nothing. It
 * goes inside the lock, before `preread`, in every flow that writes.
 */
export const carryParity = defineOperator(
  {
    name: "carryParity",
    summary: "Remembers the parity of a stripe that is being filled.",
    options: Options,
    gives: "same",
  },
  ({ map }: z.output<typeof Options>): OperatorFunction<Patch, Patch> =>
    tap((patch) => {
      for (const band of patch.bands) map.pool.open.lend(band);
      patch.effects.push(() => patch.bands.forEach((band) => map.pool.open.keep(band)));
    }),
);
