import * as z from "zod";
import { parseCode } from "../../../../coding/codes/catalog.ts";
import type { Resource } from "../../../../core/graph/resource.ts";
import { leftSymmetric, nearlyRandom } from "../../../../operators/volume/layouts.ts";
import { type StripeArray, stripeArray } from "../../../../operators/volume/state/stripe-array.ts";
import { disks, site, Striping } from "../parts.ts";

/** The options of the array beneath a design. */
export const OverParity = Striping.extend({
  code: z.string().optional().describe("By default `xor`, as wide as the members allow."),
});

/** RAID 5, unless the options name another code. A narrow one is declustered. */
export function parityArray(
  { code: given, chunkBytes }: z.output<typeof OverParity>,
  members: number,
): Resource<StripeArray> {
  const code = given ?? `xor:${members - 1}+1`;
  const layout = parseCode(code).columns < members ? nearlyRandom() : leftSymmetric();
  return stripeArray("array", { site, disks, code, layout, chunkBytes });
}
