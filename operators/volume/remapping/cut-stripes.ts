import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { expanding } from "../../../core/flow/expanding.ts";
import { defineOperator, definePolicy } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { UnitWrites } from "../unit-writes.ts";
import { bufferedMapKind } from "./buffered-map.ts";

const Options = z.strictObject({
  map: uses(bufferedMapKind).describe("Says how many units a stripe holds."),
});

/** Cuts a write into runs of as many units as a stripe holds, and a rest. */
export const cutStripes = defineOperator(
  { name: "cutStripes", summary: "Cuts a write into stripes' worth.", options: Options },
  ({ map }: z.output<typeof Options>): OperatorFunction<UnitWrites, UnitWrites> =>
    expanding(function* ({ kind, units }) {
      for (let at = 0; at < units.length; at += map.stripeUnits) {
        yield { kind, units: units.slice(at, at + map.stripeUnits) };
      }
    }),
);

/** Holds for a write that has a whole stripe of data. */
export const fillsStripe = definePolicy({
  name: "fillsStripe",
  kind: "predicate",
  summary: "Holds for a write that has a whole stripe of data.",
  options: Options,
}, ({ map }) => ({ units }: UnitWrites): boolean => {
  return units.length === map.stripeUnits && units.every((it) => it.bytes);
});
