import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { expanding } from "../../../core/flow/expanding.ts";
import { defineOperator } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Migration } from "../migrate.ts";
import { Patch } from "../patch.ts";
import type { Evacuation } from "./stripe-garbage.ts";
import { stripeMapKind } from "./stripe-map.ts";

const Options = z.strictObject({ map: uses(stripeMapKind).describe("Has the stripes.") });

/**
 * Makes a partly free stripe of a victim that has kept some units, if a flush waits for one: gives
 * the patch that takes its garbage out of its parity.
 */
export const shrinkStripe = defineOperator(
  { name: "shrinkStripe", summary: "Takes garbage out of a stripe's parity.", options: Options },
  ({ map }: z.output<typeof Options>): OperatorFunction<Migration, Patch> =>
    expanding((migration, ticket) => {
      const { stripe, unreadable } = migration as Evacuation;
      const { index, directory, unused } = map;
      const holes = index.holesIn(stripe);
      const isOfUse = unused.isAwaited && unused.free === 0 && !unreadable?.length;
      if (!isOfUse || holes.length === map.stripeUnits) return [];
      if (holes.length === (map.blanks.get(stripe)?.size ?? 0)) return [];
      const bytes = new Uint8Array(map.unitBytes);
      const parts = holes.map((it) => ({ slot: directory.slotOf(stripe, it), skip: 0, bytes }));
      const patch = new Patch("write", map.bandsOf(parts, "write"), ticket);
      for (const band of patch.bands) band.discarded = band.changed;
      patch.effects.push(() => map.noteBlanks(stripe, holes));
      return [patch];
    }),
);
