import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { expanding } from "../../core/flow/expanding.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import { Patch } from "./patch.ts";
import type { Request } from "./request.ts";
import { arrayKind } from "./state/stripe-array.ts";

const Options = z.strictObject({
  array: uses(arrayKind).describe("Lays the blocks out in stripes."),
  per: z.enum(["request", "stripe"]).default("request")
    .describe("Give one patch for a request, whose device requests then merge, or one a stripe."),
});

/** Gathers a request's blocks into the stripes that hold them. No byte is copied. */
export const aggregateStripe = defineOperator(
  { name: "aggregateStripe", summary: "Gathers blocks into stripes.", options: Options },
  ({ array, per }: z.output<typeof Options>): OperatorFunction<Request, Patch> =>
    expanding((request, ticket) => {
      const stripes = array.bandsOf(request);
      const groups = per === "request" && stripes.length > 1 ? [stripes.flat()] : stripes;
      return groups.map((bands) => new Patch(request.kind, bands, ticket, request));
    }),
);
