import { type OperatorFunction, tap } from "rxjs";
import * as z from "zod";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Patch } from "../patch.ts";
import { storageClassesKind } from "./storage-classes.ts";

const Options = z.strictObject({ map: uses(storageClassesKind).describe("Has the log.") });

/**
 * Keeps the parity of the log's last stripe in memory, so that appending to it reads nothing. It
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
      const { tail, unitBlocks } = map;
      if (!patch.bands.some(({ stripe }) => stripe.key === tail?.key)) return;
      const { key, rows } = tail!;
      for (const band of patch.bands) {
        const { stripe, first, count } = band;
        if (stripe.key !== key) continue;
        const cell = stripe.codec.code.columns - 1;
        if (count === unitBlocks && rows.has(first)) {
          [band.stored[cell], band.states[cell]] = [rows.get(first), "held"];
        }
        for (let at = first - first % unitBlocks; at < first + count; at += unitBlocks) {
          rows.delete(at);
        }
      }
      patch.effects.push(() => {
        for (const { stripe, first, count, next } of patch.bands) {
          const parity = next[stripe.codec.code.columns - 1];
          const isRow = stripe.key === key && count === unitBlocks && first % unitBlocks === 0;
          if (isRow && parity) rows.set(first, parity.slice());
        }
      });
    }),
);
