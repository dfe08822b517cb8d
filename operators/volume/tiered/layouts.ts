/**
 * The two areas of hot mirroring (Mogi and Kitsuregawa, 1996, section 4). Members form parity
 * groups in order. With two groups of three, the mirrors' ring is 0, 3, 1, 4, 2, 5 and back to 0.
 */
import * as z from "zod";
import { range } from "../../../coding/codes/draft.ts";
import { checkMembers, stackGroups } from "../../../coding/layouts/groups.ts";
import type { LayoutPolicy } from "../../../coding/layouts/layout.ts";
import { definePolicy } from "../../../core/graph/define.ts";

export const parityGroups = definePolicy({
  name: "parityGroups",
  kind: "layout",
  summary: "Cuts the members into groups as wide as the code, each with rotating parity.",
  options: z.strictObject({}),
}, (): LayoutPolicy => (code, members) => {
  const width = code.columns;
  checkMembers({ layout: "parity groups", code }, members, (count) => count % width === 0);
  const stripes = range(0, width).flatMap((turn) =>
    range(0, members / width).map((group) =>
      range(0, width).map((column) => group * width + (column + turn) % width)
    )
  );
  return stackGroups(code, stripes);
});

export const mirrorRing = definePolicy({
  name: "mirrorRing",
  kind: "layout",
  summary: "Chains mirrors across parity groups, or within each.",
  options: z.strictObject({
    groups: z.int().min(1).describe("How many parity groups the members form."),
    orthogonal: z.boolean().default(true).describe("Keep the two copies in different groups."),
  }),
}, ({ groups, orthogonal }): LayoutPolicy => (code, members) => {
  const fits = (count: number): boolean => count % groups === 0 && count >= 2 * groups;
  checkMembers({ layout: "mirror ring", code }, members, fits);
  const width = members / groups;
  const across = (place: number): number =>
    place % groups * width + Math.floor(place / groups) % width;
  const pairs = range(0, members).map((at) =>
    orthogonal ? [across(at), across(at + 1)] : [at, at - at % width + (at + 1) % width]
  );
  return stackGroups(code, pairs);
});
